"""Random numbers for the kernels, the same compiled and interpreted: Park and Miller's minimal standard generator."""

from typing import Protocol

from taglage.solver.runtime.jit import kernel

MODULUS = 2**31 - 1


class State(Protocol):
    random: int  # from 1 to MODULUS - 1


@kernel
def uniform(state: State) -> float:
    """A number strictly between 0 and 1."""
    state.random = state.random * 48_271 % MODULUS
    return state.random / MODULUS


@kernel
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)
