"""The conditional mean and variance model: estimation, margins, dependence, simulation."""
