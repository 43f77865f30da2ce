"""Where to draw each bus: at its coordinates, or else so that distance follows the branches."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from lossfactor._model import Complexes, Floats, Integers, Network

_MOST_PIVOTS = 120
_ROUNDS = 150


def has_coordinates(network: Network) -> bool:
    """Whether most buses have them. The others are then put among their neighbours."""
    known = _coordinates(network)
    known = known[np.isfinite(known)]
    return 2 * len(known) > len(network.buses.names) and len(set(known.tolist())) > 1


def bus_positions(network: Network) -> Floats:
    """Buses × (east, north), in arbitrary units that are equal both ways. Nothing is random."""
    graph = _graph(network)
    if not has_coordinates(network):
        return _by_stress(graph)
    place = _coordinates(network)
    known, unknown = np.isfinite(place), np.flatnonzero(~np.isfinite(place))
    if len(unknown):
        laplacian = csgraph.laplacian(graph).tocsr()[unknown]
        place[unknown] = spsolve(laplacian[:, unknown].tocsc(), -laplacian[:, known] @ place[known])
    return np.column_stack([place.real, place.imag])


def _coordinates(network: Network) -> Complexes:
    """East + j·north, in an equirectangular projection about the network's middle."""
    latitude, longitude = network.buses.latitude, network.buses.longitude
    if latitude is None or longitude is None:
        return np.full(len(network.buses.names), np.nan, dtype=complex)
    # Exports give 0, 0 for a place that is not known.
    is_known = np.isfinite(latitude + longitude) & ((latitude != 0) | (longitude != 0))
    if is_known.any() and abs(latitude[is_known]).max() <= 90:
        east = (longitude - longitude[is_known][0] + 180) % 360 - 180
        longitude = east * np.cos(np.radians(latitude[is_known].mean()))
    return np.where(is_known, longitude + 1j * latitude, np.nan)


def _graph(network: Network) -> sparse.csr_array:
    """Each branch and link as an edge of length 1, with each island tied to the largest."""
    size = len(network.buses.names)
    starts, ends = network.branches.from_bus, network.branches.to_bus
    if network.links is not None:
        starts, ends = np.r_[starts, network.links.from_bus], np.r_[ends, network.links.to_bus]

    def joined(starts: Integers, ends: Integers) -> sparse.csr_array:
        edges = sparse.csr_array((starts != ends, (starts, ends)), shape=(size, size))
        return (edges + edges.T).astype(float)

    _, island = csgraph.connected_components(joined(starts, ends), directed=False)
    _, firsts, sizes = np.unique(island, return_index=True, return_counts=True)
    graph = joined(np.r_[starts, firsts], np.r_[ends, np.full(len(firsts), firsts[sizes.argmax()])])
    graph.eliminate_zeros()
    return graph


def _by_stress(graph: sparse.csr_array) -> Floats:
    """Least Σ (distance − hops)² / hops², from a start by classical scaling on the pivots.

    In a large network each bus is placed by its near neighbours and by far-flung pivots, each of
    which stands for the buses nearest to it (the sparse stress model).
    """
    size = graph.shape[0]
    if size < 3:
        return np.column_stack([np.arange(size), np.zeros(size)]).astype(float)
    pivots, hops = _pivots(graph)
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes = centred.T @ np.linalg.eigh(centred @ centred.T)[1][:, :-3:-1]
    # An eigenvector's sign is arbitrary, and buses with the same neighbours start at one point.
    axes *= np.where(np.arange(size) @ axes < 0, -1, 1)
    place = axes @ np.array([1, 1j])
    place *= hops.mean() / abs(place[pivots, None] - place).mean()
    place += 0.05 * np.exp(2.4j * np.arange(size))
    bus, other, length, weight = _terms(graph, pivots, hops)
    pull = sparse.csr_array((weight / np.bincount(bus, weight)[bus], (bus, np.arange(len(bus)))))
    for _ in range(_ROUNDS):
        apart = place[bus] - place[other]
        wanted = pull @ (place[other] + apart * (length / np.maximum(abs(apart), 1e-9)))
        place += 0.9 * (wanted - place)
    place -= place.mean()
    # The longer way lies across the page.
    place *= np.exp(-0.5j * np.angle((place**2).sum()))
    if size > _MOST_PIVOTS:
        place = _evened_out(place)
    return np.column_stack([place.real, place.imag])


def _evened_out(place: Complexes) -> Complexes:
    """Open up a crowded core and draw in long spurs, towards an even density over an ellipse."""
    width, height = place.real.std(), max(place.imag.std(), 0.2 * place.real.std())
    round_ = place.real / width + 1j * place.imag / height
    radius = np.maximum(abs(round_), 1e-9)
    even = np.sqrt((radius.argsort().argsort() + 1) / len(place))
    round_ *= (0.7 * even + 0.3 * radius / radius.max()) / radius
    return np.asarray(width * round_.real + 1j * height * round_.imag)


def _pivots(graph: sparse.csr_array) -> tuple[Integers, Floats]:
    """Buses that are each as far as can be from those before, and pivots × buses of hops."""
    size = graph.shape[0]
    pivots, rows, nearest = [], [], np.full(size, np.inf)
    for _ in range(min(size, _MOST_PIVOTS if size <= 1_000 else _MOST_PIVOTS // 3)):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    return np.array(pivots), np.array(rows)


def _terms(
    graph: sparse.csr_array, pivots: Integers, hops: Floats
) -> tuple[Integers, Integers, Floats, Floats]:
    """Pairs of a bus and another that places it, with their distance in hops and its weight."""
    pivot, bus = np.nonzero(hops > 2)
    nearest, reach = hops.argmin(axis=0), hops.min(axis=0)
    # A pivot stands for those of its buses that are nearer to it than half way to the other.
    within = np.zeros((len(pivots), int(hops.max()) + 1))
    np.add.at(within, (nearest, reach.astype(int)), 1)
    far = hops[pivot, bus]
    stands_for = within.cumsum(axis=1)[pivot, (far // 2).astype(int)]
    near = (2 * (graph @ graph).astype(bool) + 4 * graph).tocoo()
    kept = near.row != near.col
    short = np.where(near.data[kept] >= 4, 1.0, 2.0)
    return (
        np.r_[bus, near.row[kept]],
        np.r_[pivots[pivot], near.col[kept]],
        np.r_[far, short],
        np.r_[stands_for / far**2, 1 / short**2],
    )
