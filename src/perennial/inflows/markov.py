"""Markov states of the weather, from driest (0) to wettest, and the moves between them."""

import numpy as np

from perennial.arrays import Floats, Ints


def state_names(states: int) -> list[str]:
    if states <= 2:
        return ["all"] if states == 1 else ["dry", "wet"]
    return [f"q{state}" for state in range(1, states + 1)]


def thresholds(energy: Floats, states: int) -> Floats:
    """For each week, the least energy of every state but the driest. `energy` is by year and week."""
    return np.quantile(energy, np.arange(1, states) / states, axis=0).T


def classify(energy: Floats, least: Floats) -> Ints:
    """The state of each energy, given its week's thresholds. A tie goes to the wetter state."""
    return (energy[..., None] >= least).sum(axis=-1)


def transitions(state: Ints, states: int) -> tuple[Ints, Floats]:
    """Counts and probabilities of the moves from each week to the next, by week, state and next state.

    `state` is by year and week; the last week pairs with the next year's first. A row with no moves, as that
    of an empty state, takes the shares that the states have in the next week. No move leads to an empty state.
    """
    weeks = state.shape[1]
    in_order = state.ravel()
    counts = np.zeros((weeks, states, states), np.int64)
    np.add.at(counts, (np.arange(len(in_order) - 1) % weeks, in_order[:-1], in_order[1:]), 1)
    sizes = (state[:, :, None] == np.arange(states)).sum(axis=0)
    weights = np.where(counts.any(axis=2, keepdims=True), counts, np.roll(sizes, -1, axis=0)[:, None])
    return counts, weights / weights.sum(axis=2, keepdims=True)
