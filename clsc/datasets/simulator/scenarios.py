"""The settings of the simulator, and the scenarios that are made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias

import numpy as np

from clsc._support.arguments import check_choice, checked_numbers
from clsc.errors import InputError

# A number, or the range from which each book draws its own.
Setting: TypeAlias = float | tuple[float, float]


def _setting(usual: Setting, least: float, most: float) -> Any:
    """Declare a setting's usual value, and the least and the most that it may be."""
    return field(metadata={"usual": usual, "bounds": (least, most)})


@dataclass(frozen=True)
class Settings:
    """One book's settings, in the order in which they are drawn. `simulated` describes them."""

    claims: float = _setting((100, 10_000), 1, 500_000)
    growth: float = _setting((-0.02, 0.06), -0.6, 1)
    origin_noise: float = _setting((0.02, 0.1), 0, 1)
    size_spread: float = _setting((0.8, 1.5), 0, 3)
    delay: float = _setting((1.5, 4.5), 0.02, 30)
    regularity: float = _setting((1.0, 6.0), 0.5, 50)
    size_delay: float = _setting((0.1, 0.5), 0, 1)
    wait: float = _setting(0, 0, 10)
    speeding: float = _setting(0, -0.3, 0.3)
    inflation: float = _setting((0.0, 0.05), -0.2, 0.5)
    inflation_shock: float = _setting(0, -0.2, 0.5)
    calendar_noise: float = _setting(0, 0, 0.5)
    case_bias: float = _setting((0.0, 0.3), -1, 1)
    case_strengthening: float = _setting(0, -0.9, 3)
    change_years_ago: float = _setting((1.0, 3.0), 0, 100)
    recoveries: float = _setting(0, 0, 0.5)


SCENARIOS: dict[str, dict[str, Setting]] = {
    "stable": {},
    "slow_start": {"delay": (1.5, 3.5), "wait": (0.25, 1.5)},
    "thin": {"claims": (20, 100)},
    "short_tail": {"delay": (0.2, 0.8)},
    "large_claims": {"size_spread": (1.7, 2.1), "size_delay": (0.3, 0.5)},
    "inflation_shock": {"inflation_shock": (0.04, 0.12)},
    "calendar_noise": {"calendar_noise": (0.03, 0.12)},
    "faster_settlement": {"speeding": (0.03, 0.08)},
    "case_strengthening": {"case_strengthening": (0.15, 0.5)},
    "growth": {"growth": (0.15, 0.35)},
    "run_off": {"growth": (-0.35, -0.15)},
    "recoveries": {"delay": (0.5, 2.0), "recoveries": (0.1, 0.3)},
}


def setting_ranges(scenario: str, changes: Mapping[str, Setting]) -> dict[str, tuple[float, float]]:
    """Return the lowest and the highest value of each setting, or refuse a wrong change."""
    check_choice("scenario", scenario, SCENARIOS)
    declared = {setting.name: setting.metadata for setting in fields(Settings)}
    for name in changes:
        check_choice("setting", name, declared)
    chosen = {**SCENARIOS[scenario], **changes}
    ranges = {}
    for name, declaration in declared.items():
        least, most = declaration["bounds"]
        ends = checked_numbers(name, chosen.get(name, declaration["usual"]), most=2)
        if not least <= ends[0] <= ends[-1] <= most:
            raise InputError(
                f"{name} must be a number from {least:,} to {most:,}, or a pair (low, high) of "
                f"them, not {chosen[name]!r}."
            )
        ranges[name] = ends[0], ends[-1]
    return ranges


def draw_settings(ranges: Mapping[str, tuple[float, float]], rng: np.random.Generator) -> Settings:
    """Draw one book's settings. Each takes one random number, so changing one moves no other."""
    values = {}
    for name, (low, high) in ranges.items():
        position = rng.random()
        if name == "claims":  # Volumes are spread evenly in their logs.
            values[name] = low * (high / low) ** position
        else:
            values[name] = low + (high - low) * position
    return Settings(**values)
