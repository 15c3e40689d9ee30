"""The modules that pickles of earlier releases name, under those names."""

import sys
from importlib import import_module

_DISTRIBUTIONS = {
    "arrays": ("_array", "_chain_array", "_count_array", "_rows"),
    "continuous": ("_chain", "_continuous", "_phase_type"),
    "counts": ("_count_mixtures", "_count_sum", "_discrete", "_discrete_phase_type", "_hurdle"),
}
MOVED = {
    f"phreg.distributions.{module}": f"phreg.distributions.{folder}.{module}"
    for folder, modules in _DISTRIBUTIONS.items()
    for module in modules
}

sys.modules.update({old: import_module(new) for old, new in MOVED.items()})
