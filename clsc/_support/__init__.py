"""Tools that every part of clsc shares."""
