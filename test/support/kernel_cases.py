"""For each kernel: random arguments, and how closely its two versions must agree on them.

A case takes a random generator. It returns the arguments, and a function that judges the native
result against the reference's. What a kernel draws counts as its result.
"""

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from eis_ros import Camera
from eis_ros.geometry.flow import turn_basis
from eis_ros.rendering.antialiasing import Filtered

CASES = {}
# The argument that is drawn into.
DRAWN = {"resample": 5, "paint_gaps": 0, "draw_depth": 9, "add_to_colours": 0}
TYPES = (np.uint8, np.uint8, np.uint16, np.int16, np.float32)
LENSES = {
    "plumb_bob": (-0.28, 0.07, 0.002, -0.001, 0.01),
    "rational_polynomial": (0.3, 0.02, 0.001, 0.002, 0.01, 0.5, 0.05, 0.01),
    "equidistant": (0.02, -0.01, 0.003, 0.001),
}


def case(function):
    CASES[function.__name__] = function
    return function


def close(tolerance=1e-9, but=0.0):
    """Within so much of the largest value, but for a share of them. NaN must be where NaN is."""

    def judge(ours, reference):
        if isinstance(reference, tuple):
            assert len(ours) == len(reference)
            for pair in zip(ours, reference, strict=True):
                judge(*pair)
            return
        ours, reference = np.asarray(ours), np.asarray(reference)
        assert (ours.shape, ours.dtype.kind) == (reference.shape, reference.dtype.kind)
        ours, reference = ours.astype(float), reference.astype(float)
        largest = np.abs(reference[np.isfinite(reference) & (reference != -1e7)]).max(initial=0)
        agrees = np.isclose(ours, reference, 0, tolerance * largest + 1e-12, equal_nan=True)
        assert np.count_nonzero(~agrees) <= but * agrees.size

    return judge


def within(levels, but=0.0):
    def judge(ours, reference):
        assert (ours.shape, ours.dtype) == (reference.shape, reference.dtype)
        assert (
            np.mean(np.abs(ours.astype(float) - reference) > levels) <= but if ours.size else True
        )

    return judge


def size(random, least=1, most=230):
    return tuple(int(n) for n in np.exp(random.uniform(np.log(least), np.log(most + 1), 2)))


def laid_out(random, picture):
    """The same pixels, perhaps with padded rows, upside down in memory or unaligned."""
    way = random.integers(5)
    if way == 4:  # as messages are read
        return picture.view(picture.dtype.newbyteorder("<"))
    if way == 1:
        wider = np.full((len(picture), picture.shape[1] + 3, *picture.shape[2:]), 77, picture.dtype)
        wider[:, 1:-2] = picture
        return wider[:, 1:-2]
    if way == 2:
        return picture[::-1].copy()[::-1]
    if way == 3:
        return np.frombuffer(b"x" + picture.tobytes(), picture.dtype, offset=1).reshape(
            picture.shape
        )
    return picture


def texture(random, shape, channels=1, dtype=np.uint8, blur=1.5):
    """From 40 to 215 in any type, so that a filter's overshoot is not clipped."""
    noise = random.normal(size=(shape[0] + 8, shape[1] + 8, channels)).astype(np.float32)
    smooth = cv2.GaussianBlur(noise, (0, 0), blur).reshape(noise.shape)[4:-4, 4:-4]
    picture = np.ascontiguousarray((128 + 100 * blur * smooth).clip(40, 215), dtype)
    return picture[..., 0] if channels == 1 else picture


def mesh(random, source, out, cell, zoom=1.0):
    """A bent and rolled view that often leaves the source."""
    y, x = np.mgrid[: -(-out[0] // cell) + 1, : -(-out[1] // cell) + 1] * cell * zoom
    roll, (dy, dx) = random.normal(0, 0.2), random.normal(0, 0.3, 2) * source
    nodes = np.array([x + roll * y + dx, y - roll * x + dy])
    return np.float32(nodes + random.normal(0, 0.05 * cell, nodes.shape))


def filters(random):
    shrink = random.choice([1, 1, 1.3, 2.4, 3.9])
    filtered = Filtered.of(np.zeros((1, 1)), (shrink, shrink))
    return shrink, filtered.across, filtered.down


def camera(random):
    model = random.choice(list(LENSES))
    if random.random() < 0.2:  # with a thin prism and a tilted sensor
        return Camera(
            640, 480, 400, 410, 322, 236, "rational_polynomial", random.normal(0, 0.005, 14)
        )
    return Camera(
        640, 480, 400, 410, 322, 236, model, LENSES[model] if random.random() < 0.8 else ()
    )


def row_turns(random):
    return random.normal(0, 0.01, (9, 3)) if random.random() < 0.6 else None


def count(random):
    return int(random.integers(1, 130))


def definite(random, n):
    root = random.normal(size=(n, n + 3))
    return root @ root.T


def equations(random, rows=None, freedoms=None):
    basis = random.normal(
        size=(count(random), rows or random.integers(1, 3), freedoms or random.integers(1, 8))
    )
    turn = random.normal(size=basis.shape[2])
    return basis, basis @ turn + 0.1 * random.standard_cauchy(basis.shape[:2]), turn


def distances(random, shape):
    """Near things before a wall, with holes, specks and values that are too far."""
    metres = np.where(texture(random, shape, blur=4) > 140, 0.8, 2.5) + random.normal(
        0, 0.002, shape
    )
    is_float, faults = random.random() < 0.5, random.random(shape)
    depth = np.float32(metres) if is_float else np.uint16(1000 * metres)
    for k, fault in enumerate(
        [np.nan, np.inf, -np.inf, 0, 0.1] if is_float else [0, 65535, 30, 100]
    ):
        depth[(faults * 40).astype(int) == k] = fault
    return laid_out(random, depth)


@case
def resample(random):
    shape, out, channels, dtype = (
        size(random),
        size(random),
        random.integers(1, 5),
        random.choice(TYPES),
    )
    (zoom, across, down), cell = filters(random), 2 * int(random.integers(1, 20))
    left, top = map(int, random.integers(0, 40, 2))
    nodes = mesh(random, shape, (out[0] + top, out[1] + left), cell, zoom)
    source = laid_out(random, texture(random, shape, channels, dtype))
    canvas = np.zeros((out[0], out[1] + random.integers(2), *source.shape[2:]), dtype)[:, : out[1]]
    return (source, across, down, nodes, cell, canvas, left, top), within(3 if zoom > 1 else 2)


@case
def spread_fields(random):
    (height, width), cell = size(random), 2 * int(random.integers(1, 20))
    return (mesh(random, (50, 50), (height, width), cell), cell, width, height), close(1e-5)


@case
def paint_gaps(random):
    out, channels, dtype = size(random, most=120), random.choice([1, 3, 4]), random.choice(TYPES)
    (zoom, across, down), side, layers = (
        filters(random),
        2 * int(random.integers(1, 10)),
        random.integers(4),
    )
    live = mesh(random, out, out, side)
    slots = np.arange(live[0].size).reshape(live[0].shape)
    slots[random.random(slots.shape) < 0.05] = -1
    pictures = [laid_out(random, texture(random, (60, 70), channels, dtype)) for _ in range(layers)]
    places = [mesh(random, (60, 70), out, side, zoom).reshape(2, -1).T for _ in pictures]
    weights = random.random((layers, slots.size)) * (random.random((layers, slots.size)) < 0.4) / 2
    bounds, added = (
        np.array([0.3, 1.1, 0.7 * out[1], 0.8 * out[0]]),
        random.normal(5, 9, (slots.size, channels)),
    )
    past = (
        np.reshape(places, (layers, slots.size, 2)).astype(float),
        weights,
        random.uniform(0.7, 1.3, (layers, channels)),
    )
    view = texture(random, out, channels, dtype)
    return (view, live, bounds, side, slots, added, pictures, across, down, *past), within(
        3, but=0.002
    )


@case
def draw_depth(random):
    shape, out, cell = size(random, 8), size(random, 8), int(random.choice([2, 4, 16]))
    depth, scale = distances(random, shape), float(random.choice([1.0, 0.5]))
    places = mesh(random, shape, out, cell)
    guess, gain = (
        random.choice([0.4, 1.25], places[0].shape),
        random.normal(1, 0.02, places[0].shape),
    )
    moves = np.float32(random.normal(4, 1, places.shape)) if random.random() < 0.7 else None
    nodes, canvas = np.float32([*places, guess, gain]), np.zeros(out, depth.dtype)
    ahead = random.choice([0.0, -0.02, 0.2])
    return (depth, scale, scale, nodes, moves, cell, 0.1, 2, ahead, canvas), close(1e-3, but=0.02)


@case
def coarse_inverses(random):
    depth = distances(random, size(random))
    rows, columns = (random.integers(0, n, 9) for n in depth.shape)
    return (depth, rows, columns, int(random.integers(8)), 0.05), close(1e-6)


@case
def first_met(random):
    inverse = texture(random, size(random, 4, 60), dtype=np.float32, blur=4) / 150
    places = mesh(random, inverse.shape, size(random, 8, 90), 2)
    lines = np.float32([*places, *random.normal(0, 3, places.shape)])
    return (inverse, lines, 0.5, 0.4, 0.2, 0.25, 5), close(0.02, but=0.02)


@case
def covariances(random):
    a, b = (np.float32(random.normal(0, 0.8, (2, count(random)))) for _ in "ab")
    return (a, b, 1.5), close(1e-6)


@case
def fields_at(random):
    fields = random.normal(size=(random.integers(4), *size(random, 2, 20), random.integers(1, 4)))
    return (fields, random.uniform(-5, 25, (count(random), 2))), close()


@case
def learned_moments(random):
    axes, count = random.integers(1, 7), random.integers(2, 34)
    moments, steps = random.normal(size=(axes, count, count)), random.normal(size=(count, axes))
    variance, e = random.uniform(0.1, 5, axes), random.normal(0, 3, axes)
    return (moments, variance, steps, e, 0.5, 0.1, 0.99, 0.02, 1.1), close()


@case
def learned_response(random):
    axes, delays = random.integers(1, 7), random.integers(1, 30)
    x, y = random.normal(0, 0.01, (axes, delays)), random.normal(0, 3, axes)
    fit = random.normal(size=(3, axes, delays)) * np.reshape([0.1, 0, 20], (3, 1, 1))
    fit[1] = random.uniform(0, 1e-3, (axes, delays))
    noise, tuning = random.uniform(0.1, 5, (2, axes)), np.array([0.01, 0.15, 0.2, 4, 640, 8])
    return (x, y, fit, noise, 1.0, 0.1, 0.99, tuning), close()


@case
def losses_of_cover(random):
    covers = np.float32(random.normal(0.5, 1, (random.integers(1, 11), count(random))).clip(0, 1))
    return (covers, random.random(len(covers))), close(1e-5)


@case
def moved(random):
    last = texture(random, shape := size(random, 2, 90), random.choice([1, 3, 4]), np.float32)
    origins = mesh(random, shape, (shape[0] - 1, shape[1] - 1), 1)
    return (last, np.float32(random.random(shape)), origins), close(0.01, but=0.001)


@case
def mismatches(random):
    shape = size(random, 1, 90)
    before, after = (texture(random, shape, dtype=np.float32) for _ in "ab")
    return (before, after, random.random(shape) < 0.9, 20.0, 0.7, 9.0, 5), close(1e-4)


@case
def weighed(random):
    layers, channels, shape = random.integers(1, 9), random.choice([1, 3, 4]), size(random, 1, 40)
    scenes = [np.float32(random.normal(1, 1, shape).clip(0, 1)) for _ in range(layers + 1)]
    thumbnails = [texture(random, shape, channels, np.float32) for _ in range(layers)]
    places, tones = (
        random.uniform(-30, 200, (layers, count(random), 2)),
        random.uniform(0.5, 1.5, (layers, 2, channels)),
    )
    arguments = (
        places,
        scenes,
        thumbnails,
        random.random(layers),
        tones,
        160.0,
        120.0,
        12.0,
        0.05,
        0.1,
    )

    def judge(ours, reference):
        close(1e-6)(ours[:2], reference[:2])
        close(0.01)(ours[2], reference[2])

    return arguments, judge


@case
def small_grey(random):
    factor = 2 ** int(random.integers(5))
    image = texture(random, size(random, factor), random.choice([1, 3, 4]), blur=0.8)
    return (laid_out(random, image), factor), within(1)


@case
def changes(random):
    shape = size(random)
    return (texture(random, shape), laid_out(random, texture(random, shape)), 6), close(0)


@case
def normalized(random):
    grey = texture(random, size(random, 32)) // random.choice([1, 4]).astype(np.uint8)
    return (laid_out(random, grey), 8, int(random.integers(1, 4)), 2.0, 32.0), within(2, but=0.01)


def tracked_pair(random, edge):
    last = texture(random, size(random, 70), blur=2)
    shift = random.normal(0, 1, 2)
    now = cv2.warpAffine(
        last, np.c_[np.eye(2), shift], last.shape[::-1], borderMode=cv2.BORDER_REPLICATE
    )
    before = np.float32(random.uniform(edge, np.array(last.shape[::-1]) - edge, (60, 2)))
    return last, now, before, np.float32(before + shift + random.normal(0, 0.5, before.shape))


@case
def followed(random):
    last, now, before, guess = tracked_pair(random, edge=12)
    before[0], last[-20:, -20:], before[1] = -40, 90, np.array(last.shape[::-1]) - 11

    def judge(ours, reference):
        assert np.array_equal(ours[1], reference[1])
        assert not ours[1][:2].any()  # outside, and on a blank patch
        is_found = ours[1][:, 0] > 0
        within(0.03, but=0.1)(ours[0][is_found], reference[0][is_found])
        within(0.2, but=0.1)(ours[2][is_found], reference[2][is_found])

    return (last, now, before, guess, 10, 0.02, 26.0), judge


@case
def patch_moments(random):
    return tracked_pair(random, edge=-3), close(0.01)


@case
def survivors(random):
    grey, n = texture(random, size(random, 8)), count(random)
    after, errors = (
        np.float32(random.uniform(-9, 99, (n, 2))),
        np.float32(random.exponential(9, (n, 1))),
    )
    found, mask = (
        np.uint8(random.random((n, 1)) < 0.9),
        np.uint8(grey > 110) if random.random() < 0.5 else None,
    )
    return (after, found, errors, grey, mask, 2, 2.0, 1.0), close(0)


@case
def exp(random):
    vector = random.normal(size=3) * random.choice([0, 1e-9, 0.01, 2])
    return (vector,), lambda ours, _: close()(ours, Rotation.from_rotvec(vector).as_matrix())


@case
def projected(random):
    points = random.normal(0, 0.6, (count(random), random.integers(2, 4)))
    matrix = (
        Rotation.from_rotvec(random.normal(0, 0.3, 3)).as_matrix()
        if random.random() < 0.5
        else None
    )
    return (points, matrix, camera(random).lens, row_turns(random), 1.3), close()


@case
def unprojected(random):
    lens = camera(random)
    radii = None if lens.is_pinhole else lens._radial_table
    return (random.uniform(-300, 900, (count(random), 2)), lens.lens, radii), close()


@case
def flow_of(random):
    return equations(random)[::2], close()


@case
def squared_residuals(random):
    return equations(random), close()


@case
def squares(random):
    return (equations(random)[1][::-1],), close()


@case
def normal_equations(random):
    basis, flow, _ = equations(random)
    return (basis, flow, random.random(len(flow))), close()


@case
def solved(random):
    n = random.integers(4, 60)
    return (definite(random, n) * random.choice([1, 1, -1]), random.normal(size=n)), close(1e-7)


@case
def inlier_weights(random):
    return (random.exponential(size=count(random)), 0.3), close()


@case
def weighted_quantile(random):
    n = count(random)
    if random.random() < 0.5:  # ties, and shares that are met exactly
        values, weights = 1.0 * random.integers(0, (9, 3), (n, 2)).T
        return (values, random.integers(5) / 4, weights), close(0)
    return (random.normal(size=n), random.random(), random.normal(1, 1, n).clip(0)), close(0)


@case
def reweighted(random):
    basis, flow, turn = equations(random)
    weights, votes = random.random((2, len(flow)))
    start, rounds = turn if random.random() < 0.5 else None, int(random.integers(1, 4))
    return (basis, flow, weights, votes, 0.5, np.eye(len(turn)), 1e-3, 10.0, start, rounds), close(
        1e-7
    )


@case
def whitened(random):
    return equations(random, 2, 2)[:2], close()


@case
def track_equations(random):
    n = count(random)
    angles, plane = random.uniform(0, 7, n), random.normal(0, 0.4, (2, n, 2))
    along, sightings = (
        np.array([np.cos(angles), np.sin(angles)]).T,
        random.uniform(-0.1, 1.1, plane.shape),
    )
    return (
        plane,
        sightings,
        along,
        random.random((n, 2)),
        row_turns(random),
        row_turns(random),
    ), close()


@case
def shutter_basis(random):
    n = count(random)
    return (
        random.normal(size=(n, 2, 3)),
        random.normal(size=(n, 2, 2)),
        random.random((n, 2)),
    ), close()


@case
def shake_test(random):
    basis, shake = (
        turn_basis(random.normal(0, 0.4, (n := count(random), 2))),
        random.normal(0, 0.005, 3),
    )
    change = basis @ shake * random.choice([1, 0, -1], (n, 1)) + random.normal(0, 0.001, (n, 2))
    return (basis, change, random.random(n) < 0.9, shake, 500.0, 0.5, 0.3, 0.8), close()


@case
def settled(random):
    plane, heading = random.normal(0, 0.4, (12 + count(random), 2)), random.normal(size=3)
    flow = (heading[:2] - heading[2] * plane) * random.uniform(0, 0.01, (len(plane), 1))
    flow += random.normal(0, 2e-4, flow.shape)
    heading += random.normal(0, 0.2, 3)
    start = heading / np.linalg.norm(heading), random.normal(0, 1e-3, 3)
    limits = 1e-3, 1e-9, 10.0, 0.02, int(random.integers(1, 7))
    return (plane, flow, random.random(len(plane)), *start, 10 * np.eye(6), *limits), close(1e-6)


@case
def propagated(random):
    return (definite(random, 9), random.normal(size=(random.choice([3, 9]),) * 2)), close()


@case
def kalman_update(random):
    states = random.integers(9, 16)
    x, H, z = random.normal(size=states), random.normal(size=(3, states)), random.normal(0, 30, 3)
    return (
        x,
        definite(random, states),
        H,
        z,
        definite(random, 3),
        0.03,
        random.choice([11.3, np.inf]),
        int(random.choice([6, 9])),
    ), close()


@case
def fitted_forecast(random):
    order, horizon = size(random, 4, 40)
    steps = random.normal(size=(random.integers(1, 7), order + 1, 400))
    return (steps @ steps.swapaxes(1, 2), np.tri(horizon)[::3]), close(1e-7)


@case
def minimized(random):
    times, bounds, axes = random.integers(2, 25), random.integers(1, 30), random.integers(2, 7)
    curvature = np.array([definite(random, times) for _ in range(axes)])
    (guess, slope), normals = (
        random.normal(0, 9, (2, times, axes)),
        random.normal(size=(times, bounds, axes)),
    )
    edge, limits, variances = random.uniform(0.1, 9, (3, times, bounds))
    return (guess, curvature, slope, edge, normals, limits, variances, 10, 0.1), close(1e-7)


@case
def resampled(random):
    times = random.random(count(random) + 1).cumsum()
    return (random.normal(size=(len(times), 4)), times, random.uniform(-2, 70, 30)), close()


@case
def integrated(random):
    times = random.random(count(random)).cumsum()
    return (random.normal(size=(len(times), 10)), times, random.uniform(-2, 70, 30)), close()


def blocks_of_light(random, side):
    """A picture of light with a margin around its blocks, and their rows and columns."""
    margin, blocks = int(random.integers(1, 12)), random.integers(1, 4, 2)
    return np.square(texture(random, blocks * side + 2 * margin, 1, np.float32)), margin, blocks


def steps_within(random, light, reach, shape):
    return random.integers(-reach, reach + 1, (*shape, 2)) @ (1, light.shape[1])


@case
def squared_levels(random):
    return (texture(random, size(random)), 60.0), close(1e-6)


@case
def echoes(random):
    light, margin, cells = blocks_of_light(random, cell := int(random.choice([16, 32, 48])))
    return (light, margin, cell, steps_within(random, light, margin // 2, (3, *cells))), close(1e-4)


@case
def stenciled(random):
    light, margin, blocks = blocks_of_light(random, side := random.choice([32, 64]))
    shape = (*blocks, random.integers(1, 30))
    weights = np.float32(random.normal(0, 0.02, shape) * (random.random(shape) < 0.7))
    gains, toe = random.random(blocks * (2, side), np.float32), random.choice([0.0, 38.0])
    offsets = steps_within(random, light, margin, shape)
    return (light, margin, offsets, weights, gains, toe), close(1e-3)


@case
def diffused(random):
    shape = (cells := random.integers(1, 5, 2)) * random.choice([1, 3, 32])
    levels = laid_out(random, texture(random, shape, 1, random.choice(TYPES)))
    change, stops = np.float32(random.normal(0, 9, shape)), random.random(cells, np.float32) / 300
    return (levels, change, stops, 0.12), close(1e-4)


@case
def add_to_colours(random):
    picture = texture(random, shape := size(random), random.choice([1, 3, 4]), random.choice(TYPES))
    return (picture, np.float32(random.integers(-2400, 2400, shape) / 8)), within(0)
