"""Groups of cells that can be solved apart."""

import importlib.util
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path

from d2dcore.arrays import Floats, Ints, rows_by_label


def find_regions(cells: int, source_cell: Ints, target_cell: Ints, largest: int) -> Ints:
    """The region of each cell, given the cells at the two ends of every link.

    A connected group stays whole if it has at most `largest` cells. A larger one is cut into
    balanced parts that sever few links (by METIS, a heuristic, or without it by bisection).
    """
    crossing = source_cell != target_cell
    ends = (source_cell[crossing], target_cell[crossing])
    one_way = sparse.csr_array((np.ones(crossing.sum(), np.int64), ends), shape=(cells, cells))
    links = one_way + one_way.T
    count, group = connected_components(links, directed=False)
    region = group.astype(np.int64)
    for members in rows_by_label(region, count):
        if len(members) > largest:
            region[members] = region.max() + 1 + _cut(links[members][:, members], largest)
    return np.unique(region, return_inverse=True)[1]


def _cut(links: sparse.csr_array, largest: int) -> Ints:
    cells = links.shape[0]
    if largest == 1:
        return np.arange(cells)
    parts = math.ceil(cells / largest)
    if not importlib.util.find_spec("pymetis"):
        return _bisected(links, parts)
    import pymetis

    partition = pymetis.part_graph(
        parts,
        pymetis.CSRAdjacency(links.indptr, links.indices),
        eweights=links.data,
        recursive=True,
        options=pymetis.Options(seed=0, ncuts=8),
    )
    part = np.array(partition.vertex_part, dtype=np.int64)
    # METIS balances only roughly: move cells out of full parts where that severs the least.
    while (sizes := np.bincount(part, minlength=parts)).max() > largest:
        full = int(sizes.argmax())
        members = np.flatnonzero(part == full)
        membership = sparse.csr_array((np.ones(cells), (np.arange(cells), part)), (cells, parts))
        ties = (links[members] @ membership).toarray()
        gain = np.where(sizes < largest, ties - ties[:, [full]], -np.inf)
        member, destination = np.unravel_index(gain.argmax(), gain.shape)
        part[members[member]] = destination
    return part


def _bisected(links: sparse.csr_array, parts: int) -> Ints:
    """Halve across the longest extent in hops, and so on, into parts that differ by one cell."""
    part = np.zeros(cells := links.shape[0], np.int64)
    if parts == 1:
        return part

    def hops_from(cell: np.intp) -> Floats:
        return np.minimum(cells, shortest_path(links, unweighted=True, indices=cell))

    from_one_end = hops_from(hops_from(np.intp(0)).argmax())
    from_other_end = hops_from(from_one_end.argmax())
    order = np.lexsort((from_one_end, from_one_end - from_other_end))
    first_parts = parts // 2
    first, second = np.split(order, [cells * first_parts // parts])
    part[first] = _bisected(links[first][:, first], first_parts)
    part[second] = first_parts + _bisected(links[second][:, second], parts - first_parts)
    return part
