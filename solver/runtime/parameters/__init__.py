"""Every tuning number of the search for cases, as one tree. Benchmarks change it from TOML, and tests lower it.

None of them bears on what is valid or on what a bound means, and changing one compiles nothing. An *amount* is in
seconds, or in units of work if the run is limited by work.

May import: nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, TypeVar

from taglage.solver.runtime.parameters.bounds import (
    BoundParameters,
    BranchingParameters,
    GroupingParameters,
    SharingParameters,
    StandingParameters,
)
from taglage.solver.runtime.parameters.moves import MoveParameters
from taglage.solver.runtime.parameters.search import (
    AlternativeParameters,
    AnnealingParameters,
    EncodingParameters,
    PopulationParameters,
    PossessionParameters,
    RepairParameters,
    RoundParameters,
    SinglePassParameters,
)
from taglage.solver.runtime.parameters.strategy import ModelParameters, StrategyParameters, Techniques

_Branch = TypeVar("_Branch")


@dataclass(frozen=True)
class Parameters:
    techniques: Techniques = field(default_factory=Techniques)
    strategy: StrategyParameters = field(default_factory=StrategyParameters)
    model: ModelParameters = field(default_factory=ModelParameters)
    encoding: EncodingParameters = field(default_factory=EncodingParameters)
    moves: MoveParameters = field(default_factory=MoveParameters)
    annealing: AnnealingParameters = field(default_factory=AnnealingParameters)
    population: PopulationParameters = field(default_factory=PopulationParameters)
    repair: RepairParameters = field(default_factory=RepairParameters)
    single_pass: SinglePassParameters = field(default_factory=SinglePassParameters)
    possessions: PossessionParameters = field(default_factory=PossessionParameters)
    alternatives: AlternativeParameters = field(default_factory=AlternativeParameters)
    rounds: RoundParameters = field(default_factory=RoundParameters)
    bounds: BoundParameters = field(default_factory=BoundParameters)
    sharing: SharingParameters = field(default_factory=SharingParameters)
    grouping: GroupingParameters = field(default_factory=GroupingParameters)
    branching: BranchingParameters = field(default_factory=BranchingParameters)
    standing: StandingParameters = field(default_factory=StandingParameters)

    def moves_for(self, units: int) -> MoveParameters:
        """As the kernel gets them. A technique that is off has no chance of being drawn."""
        moves, on = self.moves, self.techniques
        if units > self.encoding.country_units:
            scale = self.encoding.country_violation
            moves = replace(
                moves,
                least_violation_s=moves.least_violation_s * scale,
                more_violation_s=moves.more_violation_s * scale,
            )
        zeroed = (
            (on.ejection, ("ejecting",)),
            (on.violation and on.retiming, ("violating",)),
            (on.retiming, ("retiming", "retiming_hope_s")),
            (on.beam, ("beam_s", "ejection_beam_s")),
        )
        return replace(moves, **{name: 0.0 for is_on, names in zeroed if not is_on for name in names})


DEFAULTS = Parameters()


def changed(branch: _Branch, values: Mapping[str, Any], place: str = "") -> _Branch:
    """With `values`, which are nested as the tree is. Raises ValueError for an unknown name or a wrong kind."""
    present = dict(vars(branch))
    for name, value in values.items():
        if name not in present:
            raise ValueError(f"there is no parameter {place}{name}; choose from {', '.join(present)}")
        if is_dataclass(old := present[name]) and isinstance(value, Mapping):
            present[name] = changed(old, value, f"{place}{name}.")
        elif (type(old), type(value)) in ((float, int), (tuple, list), (type(value), type(value))):
            present[name] = type(old)(value)
        else:
            raise ValueError(f"{place}{name} cannot be {value!r}; its default is {old!r}")
    return type(branch)(**present)
