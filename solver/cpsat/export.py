"""A case's whole CP-SAT model, for use outside taglage."""

from fractions import Fraction
from typing import NamedTuple

from google.protobuf import text_format
from ortools.sat import cp_model_pb2

from taglage.model.case import Case
from taglage.solver.cpsat.model import Formulation
from taglage.solver.prepare.costs import PER_SEK, least_cost
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.prepare.prepared_case import PreparedCase


class Exported(NamedTuple):
    content: bytes
    variables: int
    constraints: int
    is_exact: bool  # otherwise some train has too many routes to list, and the optimum is a lower bound


def export_model(case: Case, paths: str, cuts: bool, as_text: bool) -> Exported:
    """A CpModelProto whose objective value is the added cost in SEK."""
    case = NormalisedCase(case).case
    scope = full_scope(PreparedCase(case), case, paths, exact=True)
    model, step = Formulation(scope, cuts).export()
    objective = model.proto.objective
    objective.scaling_factor = float(step / PER_SEK)
    objective.offset += float(Fraction(least_cost(case)) / step)
    content = str(model.proto).encode()
    if not as_text:  # OR-Tools only writes it to a file, and on Windows not to one with å, ä or ö in its path
        content = text_format.Parse(content, cp_model_pb2.CpModelProto()).SerializeToString()
    is_exact = all(member.escape is None for member in scope.members)
    return Exported(content, len(model.proto.variables), len(model.proto.constraints), is_exact)
