"""Branch and bound on amounts, with each node bounded by column generation. The tree is the certificate."""

import math
from dataclasses import replace

import numpy as np

from nlkio._model.base import Fields, Floats, margin
from nlkio.solvers.interface import Certified, Run
from nlkio.solvers.mnlkp.fillings.charges import STEPS, corners
from nlkio.solvers.mnlkp.fillings.cuts import best_cut
from nlkio.solvers.mnlkp.fillings.generation import Dual, Generation, Node
from nlkio.solvers.mnlkp.fillings.master import Count, Frame
from nlkio.solvers.mnlkp.problem import Problem, full_ranges
from nlkio.solvers.mnlkp.repair import Incumbent

# Of the gap, this much goes to pruning, and most of the rest is left for the verifier's own samples.
_PRUNING_SHARE, _CUSHION_SHARE = 0.7, 0.2
_MATERIAL_LOSS = 0.05
# With more items, the master alone takes seconds for a node.
_MOST_ITEMS, _MOST_KNAPSACKS, _LARGEST_WHOLE_AMOUNT = 30, 30, 400
# The nodes of all subtrees together, which make up the size of the certificate.
_MOST_SUBTREE_NODES, _BYTES_PER_NODE = 3_000_000, 80


def suits_fillings(problem: Problem) -> bool:
    items, knapsacks = len(problem.top), len(problem.row)
    can_list = problem.top.any() and not (problem.whole & (problem.top > _LARGEST_WHOLE_AMOUNT)).any()
    return bool(1 < knapsacks <= _MOST_KNAPSACKS and items <= _MOST_ITEMS and can_list)


class FillingTree:
    """`prices` are good ones for the capacities. With `whole`, every objective is an integer."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, run: Run, gap: float, prices: Floats, *, whole: bool
    ) -> None:
        self._problem, self._incumbent, self._gap, self._whole = problem, incumbent, gap, whole
        self._generation = Generation(problem, incumbent, float(prices[problem.limit.argmax()]))
        self._root = Node(*full_ranges(problem), [], Frame.first(len(problem.top)))
        self._open = [self._root]
        self._following: Node | None = None
        self._finished_bound, self.nodes, self._granted = -math.inf, 0, 0.0
        self._subtree_nodes_left = min(_MOST_SUBTREE_NODES, run.memory_bytes / 3 / _BYTES_PER_NODE)

    @property
    def bound(self) -> float:
        return max([self.least_bound, *(node.bound for node in self._open)])

    @property
    def least_bound(self) -> float:
        return max(self._incumbent.value, self._finished_bound)

    @property
    def can_grow(self) -> bool:
        cutoff = self._cutoff
        return self._subtree_nodes_left > 0 and any(node.bound > cutoff for node in self._open)

    @property
    def closed(self) -> bool:
        return self.bound <= self._cutoff

    @property
    def _slack(self) -> float:
        slack = margin(self._incumbent.value, self._gap)
        # With the cushion, the bound of a closed tree must stay below the next integer.
        return min(slack, 0.2) if self._whole else slack

    @property
    def _margin(self) -> float:
        return max(_PRUNING_SHARE * self._slack, 0.9 * self._whole)

    @property
    def _cutoff(self) -> float:
        return self._incumbent.value + self._margin

    def grow(self, run: Run, effort: float, *, dive: bool = False) -> None:
        """Takes the node of highest bound, and with `dive` follows the likelier sides down from it."""
        self._granted += effort
        while self._generation.effort < self._granted and self.can_grow:
            node = self._following or max(reversed(self._open), key=lambda each: each.bound)
            likelier = self._visit(node, run)
            self._open.remove(node)
            self._open += node.sides or ()
            self._following = likelier if dive else None

    def _visit(self, node: Node, run: Run) -> Node | None:
        """Bounds the node, and either finishes it or cuts it. Returns the likelier side of the cut."""
        problem, cut = self._problem, None
        self.nodes += 1
        mix = self._generation.bound(node, self._margin, run) if node.bound > self._cutoff else None
        self._subtree_nodes_left -= sum(len(each.nodes) for each in node.dual.subtrees) if node.dual else 0
        if mix and node.bound > self._cutoff:
            cut = best_cut(problem, mix, _MATERIAL_LOSS * (node.bound - self._cutoff))
        if mix is None or cut is None:
            self._finished_bound = max(self._finished_bound, node.bound)
            return None
        left, right = (replace(node, low=node.low.copy(), high=node.high.copy(), frame=mix.frame) for _ in range(2))
        if cut.is_ranked:
            left.counts, right.counts = ([*node.counts, side] for side in Count.sides(cut.item, cut.place, cut.at))
        else:
            left.high[cut.item, cut.place], right.low[cut.item, cut.place] = cut.at, cut.at + problem.whole[cut.item]
        node.cut, node.sides = cut, (left, right)
        return node.sides[cut.is_likelier_above]

    def certified(self) -> Certified:
        """Only as much of the tree and of its subtrees as the bound needs."""
        enough, (items, knapsacks) = max(self.bound, self._cutoff), self._root.low.shape
        nodes, cuts, leaves, pending = [], [], [], [self._root]
        while pending:
            node = pending.pop()
            if node.cut and node.sides and node.bound > enough:
                nodes.append((node.cut.place + node.cut.is_ranked * knapsacks) * items + node.cut.item)
                cuts.append(node.cut.at)
                pending.extend(reversed(node.sides))
            else:
                assert node.dual
                nodes.append(-1)
                leaves.append(_leaf(node.dual, enough))
        tree = {"tree": np.array(nodes), "cuts": np.array(cuts, np.float64)} if cuts else {}
        bound = enough + _CUSHION_SHARE * self._slack
        stated = {"type": "mnlkp-fillings", "bound": float(math.floor(bound)) if self._whole else bound}
        return Certified({**stated, "steps": STEPS, **tree, "leaves": leaves}, self._incumbent.value)


def _leaf(dual: Dual, enough: float) -> Fields:
    spare = min(enough - dual.bound, abs(enough)) / len(dual.subtrees)
    subtrees = [each.cut_back(each.bound + spare) for each in dual.subtrees]
    knots, charges = corners(dual.charges.tables)
    return {
        "knots": knots,
        "charges": charges,
        "knapsacks": [{"tree": tree, "cuts": cuts, "prices": prices} for tree, cuts, prices in subtrees],
    }
