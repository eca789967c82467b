"""A smaller program with the same value, slopes and outgoing states. docs/method.md explains it.

Columns that are parallel in the equality rows carry one flow between them: they are a link, such as a cheap and a dear
route. If each is at least as good as the next, in cost and in every inequality, an optimum fills
them in order. An equality row that holds just two such links ties their flows together, so a whole chain of
them has one flow. Its rows go, and it gets a column for each stretch of that flow between two breakpoints.
Right-hand sides move the breakpoints, so these columns' upper bounds depend on the outcome.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from math import inf, prod
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array

from perennial.arrays import Floats, Ints
from perennial.engine.lp.program import Program

COST = -1
"""Stands for the objective where rows are listed."""
MOST_GROWTH = 4
"""A chain is left alone if it would take more than this many times its columns."""

Effect = dict[int, float]
"""What a unit of flow adds to each row."""


class Segment(NamedTuple):
    column: int
    width: float
    effect: Effect
    at_rest: float
    """The column's value while the link's flow is 0."""
    per_flow: float


@dataclass(eq=False)
class Link:
    segments: list[Segment]
    """In the order in which they fill."""
    at_rest: Effect
    """What the columns add to each row while the flow is 0."""


class Member(NamedTuple):
    """A link whose flow is `gain x the chain's flow + shift[outcome]`."""

    link: Link
    gain: float
    shift: Floats


class Merged(NamedTuple):
    """The columns that stand for a chain."""

    rows: list[int]
    effects: Floats
    """By column and row."""
    widths: Floats
    """By outcome and column."""
    constant: Floats
    """By outcome and row: what the chain adds at its least flow."""
    stated: Ints
    """The program's columns that can fill."""
    at_least: Floats
    """By outcome and those columns: how far each is from rest, at the chain's least flow."""
    moved: Ints
    """By column and link: the program's column that moves with it."""
    rates: Floats
    """Likewise: how fast."""


class Reduction(NamedTuple):
    """A feasible y of the smaller program gives a feasible x of the stated one: `base[outcome] + expansion @ y`."""

    program: Program
    rows: Ints
    """The stated rows that are left."""
    base: Floats
    expansion: csr_array

    @classmethod
    def none(cls, program: Program) -> "Reduction":
        height, width = program.matrix.shape
        base = np.broadcast_to(0.0, (program.outcomes, width))
        return cls(program, np.arange(height), base, eye_array(width, format="csr"))

    def stated_x(self, y: Floats, outcomes: Ints) -> Floats:
        """A row for each row of the arguments."""
        return self.base[outcomes] + (self.expansion @ y.T).T


def reduced(program: Program, kept_rows: Collection[int] = ()) -> Reduction:
    """It holds the same program if nothing can go."""
    if (program.lower > program.upper).any():
        return Reduction.none(program)
    links, tying = _links(program, kept_rows)
    rhs = np.c_[program.rhs, -program.offset]  # so that COST indexes the offset
    rows: list[int] = []
    segments: list[Segment] = []
    chains: list[Merged] = []

    def replace(members: list[Member], ties: list[int], pinned: Floats | None = None) -> bool:
        merged = _merge(members, ties, pinned)
        if merged is not None:
            rhs[:, merged.rows] -= merged.constant
            rows.extend(ties)
            segments.extend(segment for member in members for segment in member.link.segments)
            chains.append(merged)
        return merged is not None

    for row, held in list(tying.items()):
        if len(held) == 1:
            link = held[0]
            flow = (rhs[:, row] - link.at_rest[row]) / link.segments[0].effect[row]
            if replace([Member(link, 1.0, np.zeros(len(rhs)))], [row], flow):
                for other in tying.keys() & link.at_rest:
                    tying[other].remove(link)
                links.remove(link)
    unchained = dict.fromkeys(links)
    for link in links:
        if link in unchained:
            members, ties = _chain(link, tying, unchained, rhs)
            if ties:
                replace(members, ties)
    return _assemble(program, rhs, rows, segments, chains) if rows else Reduction.none(program)


def _links(program: Program, kept_rows: Collection[int]) -> tuple[list[Link], dict[int, list[Link]]]:
    """The links that fill in order, and those in each equality row that holds nothing else."""
    matrix = csc_array(program.matrix)
    starts = matrix.indptr.tolist()
    rows = matrix.indices.tolist()
    values = matrix.data.tolist()
    # 1 where more is better, -1 where less is, and 0 for an equality.
    liking = [*(np.isinf(program.row_upper) * 1.0 - np.isinf(program.row_lower)).tolist(), -1.0]
    lower, upper = program.lower.tolist(), program.upper.tolist()
    barred = {*kept_rows, *np.flatnonzero(program.coupling.any(axis=1)).tolist()}
    varying = program.varying.tolist()
    parallel: dict[tuple[tuple[int, float], ...], list[tuple[int, float, Effect]]] = defaultdict(list)
    for column, cost in enumerate(program.cost.tolist()):
        effect = {rows[k]: values[k] for k in range(starts[column], starts[column + 1]) if values[k]}
        exact = sorted(row for row in effect if not liking[row])
        if column < program.states or varying[column]:
            barred.update(exact)
        elif exact:
            scale = effect[exact[0]]
            parallel[tuple((row, effect[row] / scale) for row in exact)].append((column, scale, effect | {COST: cost}))

    links = []
    tying = defaultdict(list)
    for pattern, members in parallel.items():
        link = _link(members, lower, upper, liking)
        if link is None:
            barred.update(row for row, _ in pattern)
        else:
            links.append(link)
            for row, _ in pattern:
                tying[row].append(link)
    return links, {row: held for row, held in tying.items() if row not in barred}


def _link(
    members: list[tuple[int, float, Effect]], lower: list[float], upper: list[float], liking: list[float]
) -> Link | None:
    """Parallel columns as a flow from 0 upwards, if it has a least value and they have an order."""
    for sense in (1.0, -1.0):
        rests = [lower[column] if sense * scale > 0 else upper[column] for column, scale, _ in members]
        if inf not in map(abs, rests):
            break
    else:
        return None
    at_rest: Effect = defaultdict(float)
    segments = []
    for (column, scale, effect), rest in zip(members, rests, strict=True):
        for row, value in effect.items():
            at_rest[row] += value * rest
        per_flow = {row: sense * value / scale for row, value in effect.items()}
        segments.append(Segment(column, (upper[column] - lower[column]) * abs(scale), per_flow, rest, sense / scale))
    valued = [row for row in at_rest if liking[row]]
    merits = {column: [liking[row] * effect.get(row, 0.0) for row in valued] for column, _, effect, *_ in segments}
    segments.sort(key=lambda segment: merits[segment.column], reverse=True)
    pairs = pairwise(merits[segment.column] for segment in segments)
    ordered = all(better >= worse for first, second in pairs for better, worse in zip(first, second, strict=True))
    return Link(segments, dict(at_rest)) if ordered else None


def _chain(
    first: Link, tying: dict[int, list[Link]], unchained: dict[Link, None], rhs: Floats
) -> tuple[list[Member], list[int]]:
    """The links that rows of two tie to the first, and those rows. They are taken out of `unchained`."""
    del unchained[first]
    members = [Member(first, 1.0, np.zeros(len(rhs)))]
    ties = []
    for link, gain, shift in members:  # grows as it goes
        for row in link.at_rest:
            others = [other for other in tying.get(row, ()) if other is not link]
            if len(others) == 1 and others[0] in unchained:
                (other,) = others
                del unchained[other]
                own = link.segments[0].effect[row]
                theirs = other.segments[0].effect[row]
                left = rhs[:, row] - link.at_rest[row] - other.at_rest[row] - own * shift
                members.append(Member(other, -own * gain / theirs, left / theirs))
                ties.append(row)
    return members, ties


def _merge(members: list[Member], ties: list[int], pinned: Floats | None) -> Merged | None:
    """None where it would not pay, or where an outcome has no feasible flow, which a solver should report."""
    rows = [row for row in dict.fromkeys(row for member in members for row in member.link.at_rest) if row not in ties]
    listed = [_along_chain(member, rows) for member in members]
    counts = np.array([len(segments) for segments in listed])
    if prod(counts.tolist()) > 2**62:
        return None
    firsts = np.cumsum(counts) - counts
    owners = np.repeat(np.arange(len(members)), counts)
    table = np.concatenate(listed)
    bottoms = table[:, 0]
    tops = table[:, 1]
    stated = table[:, 2].astype(int)
    per_flow = table[:, 3]
    effects = table[:, 4:]
    gains = np.array([member.gain for member in members])[owners]
    shifts = np.array([member.shift for member in members])[owners].T

    # Where each segment begins and ends in the chain's flow, by outcome.
    edges = (bottoms - shifts) / gains, (tops - shifts) / gains
    begin, end = np.minimum(*edges), np.maximum(*edges)
    least, most = begin[:, firsts].max(axis=1), end[:, firsts + counts - 1].min(axis=1)
    if pinned is not None:
        least, most = np.maximum(least, pinned), np.minimum(most, pinned)
    if (least > most).any():
        return None
    filled = np.clip(least[:, None] * gains + shifts - bottoms, 0.0, tops - bottoms)
    constant = filled @ effects + [sum(member.link.at_rest.get(row, 0.0) for member in members) for row in rows]

    # A stretch's code has a digit for each link: which of its segments is filling there.
    digits = np.cumprod(counts) // counts
    later = np.delete(np.arange(len(table)), firsts)
    codes, widths = _stretches(begin[:, later], digits[owners[later]], least, most)
    if len(codes) > MOST_GROWTH * len(table):
        return None
    filling = firsts + codes[:, None] // digits % counts
    way_back = stated, filled * per_flow, stated[filling], (gains * per_flow)[filling]
    return Merged(rows, (gains[:, None] * effects)[filling].sum(axis=1), widths, constant, *way_back)


def _along_chain(member: Member, rows: list[int]) -> list[list[float]]:
    """The segments that can fill, as the chain's flow meets them: bottom, top, column, rate and effect on each row."""
    bottom = 0.0
    segments = []
    for column, width, effect, _, per_flow in member.link.segments:
        if bottom < inf:
            segments.append([bottom, bottom + width, column, per_flow, *(effect.get(row, 0.0) for row in rows)])
        bottom += width
    return segments if member.gain > 0 else segments[::-1]


def _stretches(breaks: Floats, steps: Ints, least: Floats, most: Floats) -> tuple[Ints, Floats]:
    """Cut each outcome's range at its breakpoints. A stretch's code is the sum of the steps of those before it.

    Gives the codes that occur, and their widths by outcome.
    """
    order = np.argsort(breaks, axis=1, kind="stable")
    points = np.column_stack((least, np.sort(breaks, axis=1), most)).clip(least[:, None], most[:, None])
    codes = np.zeros((len(least), len(steps) + 1), np.int64)
    codes[:, 1:] = steps[order].cumsum(axis=1)
    lengths = points[:, 1:] - points[:, :-1]
    outcomes, places = np.nonzero(lengths)
    distinct, column = np.unique(codes[outcomes, places], return_inverse=True)
    widths = np.zeros((len(least), len(distinct)))
    widths[outcomes, column] = lengths[outcomes, places]
    return distinct, widths


def _assemble(
    program: Program, rhs: Floats, rows: list[int], segments: list[Segment], chains: list[Merged]
) -> Reduction:
    """The program without the rows and the segments' columns, and with the chains."""
    height, width = program.matrix.shape
    columns = [segment.column for segment in segments]
    entries = program.matrix.tocoo()
    parts = [(entries.data, entries.row, entries.col), (program.cost, np.full(width, height), np.arange(width))]
    for chain in chains:
        column, place = np.nonzero(chain.effects)
        parts.append((chain.effects[column, place], np.mod(chain.rows, height + 1)[place], width + column))
        width += len(chain.effects)
    values, *places = map(np.concatenate, zip(*parts, strict=True))
    kept_rows = np.delete(np.arange(height), rows)
    kept = np.delete(np.arange(width), columns)
    with_cost = csr_array((values, places), shape=(height + 1, width))[:, kept]
    uppers = np.hstack([program.upper_by_outcome, *(chain.widths for chain in chains)])[:, kept]
    new_place = np.full(len(program.cost) + height, -1)
    new_place[kept[kept < len(program.cost)]] = np.arange(len(program.cost) - len(columns))
    new_place[len(program.cost) + kept_rows] = len(kept) + np.arange(len(kept_rows))
    smaller = Program(
        matrix=with_cost[kept_rows],
        cost=with_cost[[COST]].toarray()[0],
        lower=np.pad(program.lower, (0, width - len(program.lower)))[kept],
        upper=uppers.max(axis=0),
        row_lower=program.row_lower[kept_rows],
        row_upper=program.row_upper[kept_rows],
        rhs=rhs[:, kept_rows],
        coupling=program.coupling[kept_rows],
        offset=-rhs[:, COST],
        state_cost=program.state_cost,
        uppers=uppers,
        growth=program.growth._replace(place=new_place[program.growth.place]),
    )
    base = np.zeros((len(rhs), len(program.cost)))
    base[:, columns] = [segment.at_rest for segment in segments]
    for chain in chains:
        base[:, chain.stated] += chain.at_least
    return Reduction(smaller, kept_rows, base, _expansion(len(program.cost), chains)[:, kept])


def _expansion(stated: int, chains: list[Merged]) -> csr_array:
    """What each of the stated columns, and then each of the chains', adds to the stated ones."""
    own = np.arange(stated)
    parts = [(np.ones(stated), own, own)]
    width = stated
    for chain in chains:
        count, links = chain.moved.shape
        parts.append((chain.rates.ravel(), chain.moved.ravel(), width + np.repeat(np.arange(count), links)))
        width += count
    values, *places = map(np.concatenate, zip(*parts, strict=True))
    return csr_array((values, places), shape=(stated, width))
