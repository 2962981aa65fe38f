"""Each native kernel agrees with its Python reference, and no argument can make it crash.

CI also runs this file under the sanitizers, and on ARM.
"""

import threading
from contextlib import suppress

import numpy as np
import pytest
from kernel_cases import CASES, DRAWN

import eis_ros.stabilizer  # noqa: F401, since it imports every reference
from eis_ros.kernels import IN_USE, NATIVE, REFERENCES

pytestmark = pytest.mark.skipif(not NATIVE, reason="the native kernels are not built")
WILD = (np.nan, np.inf, -np.inf, 1e30, -1e30, 3e9, -1.0, 0.0, 32767.5, 1e-40)


@pytest.fixture(params=[True, False], ids=["vectors", "plain"])
def native(request):
    NATIVE.use_vectors(request.param)
    yield NATIVE
    NATIVE.use_vectors("plain" not in IN_USE)


def outcome(kernel, name, arguments):
    result = kernel(*arguments)
    return arguments[DRAWN[name]] if name in DRAWN else result


def arguments_of(name, seed):
    return CASES[name](np.random.default_rng([seed, *name.encode()]))


def test_every_kernel_has_a_reference_and_a_case():
    names = {name for name in dir(NATIVE) if name.islower() and name[0] != "_"}
    assert names - {"use_vectors", "instructions"} == set(REFERENCES) == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_its_reference(native, name):
    for seed in range(150 if name == "resample" else 30):
        (arguments, judge), (others, _) = arguments_of(name, seed), arguments_of(name, seed)
        ours = outcome(getattr(native, name), name, arguments)
        judge(ours, outcome(REFERENCES[name], name, others))


def spoiled(random, value):
    """With wild values, another shape, another type, or nothing at all."""
    way = random.integers(8)
    if isinstance(value, list):
        return [spoiled(random, each) if random.random() < 0.3 else each for each in value][
            way % 2 :
        ]
    if isinstance(value, int):
        return int(random.choice([0, -1, 1, 3, value + 1, 200, -(2**40), 2**40]))
    if not isinstance(value, np.ndarray):
        return random.choice(WILD) if way else "text"
    if way == 0:
        return None
    if way < 3:
        axis = random.integers(value.ndim)
        return value.take(range(random.integers(max(value.shape[axis], 1))), axis)
    if way == 3:
        return value[..., None] if random.random() < 0.5 else value.ravel()
    with np.errstate(all="ignore"):
        if way == 4:
            return value.astype(random.choice(["u1", ">u2", "i8", "f2", "f4"]))
        wild = np.where(
            random.random(value.shape) < random.random(), random.choice(WILD, value.shape), value
        )
        return wild.astype(value.dtype)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_spoiled_argument_gives_a_result_or_an_error_and_changes_no_input(native, name):
    random, answered = np.random.default_rng(list(name.encode())), 0
    for seed in range(12):
        arguments, _ = arguments_of(name, seed)
        for index in range(len(arguments)):
            given = [*arguments[:index], spoiled(random, arguments[index]), *arguments[index + 1 :]]
            inputs = [
                a for k, a in enumerate(given) if isinstance(a, np.ndarray) and k != DRAWN.get(name)
            ]
            before = [each.tobytes() for each in inputs]
            with suppress(ValueError, TypeError):
                getattr(native, name)(*given)
                answered += 1
            assert [each.tobytes() for each in inputs] == before
    assert answered
    with pytest.raises(ValueError, match="number of arguments"):
        getattr(native, name)(*arguments[:-1])


@pytest.mark.parametrize("kind", ["native", "reference"])
@pytest.mark.parametrize(
    ("x", "y", "corner"),
    [(np.nan, np.nan, 0), (1e30, -np.inf, 1), (-4e4, 7e4, 2), (np.inf, 1e9, 3)],
)
def test_a_wild_mesh_shows_the_nearest_corner_and_nan_the_first(native, kind, x, y, corner):
    source = np.uint8([[10, 20], [30, 40]]).repeat(20, 0).repeat(20, 1)
    nodes, out, taps = (
        np.float32([np.full((3, 4), x), np.full((3, 4), y)]),
        np.zeros((30, 40), "u1"),
        np.ones(1),
    )
    resample = native.resample if kind == "native" else REFERENCES["resample"]
    resample(source, taps, taps, nodes, 16, out, 0, 0)
    assert (out == 10 * (corner + 1)).all()


def test_the_vector_instructions_give_the_bytes_of_plain_code():
    for seed in range(100):
        pictures = []
        for uses_vectors in (False, True):
            (source, _, _, nodes, _, out, _, _), _ = arguments_of("resample", seed)
            nodes = (
                np.round(8 * nodes).repeat(9, 1).repeat(9, 2) / 8
            )  # exact with fused products too
            NATIVE.use_vectors(uses_vectors)
            NATIVE.resample(source, [0.5, 0.25], [1.0], nodes, 8, out, 0, 0)
            pictures.append(out)
        assert out.dtype != np.uint8 or np.array_equal(*pictures)
    NATIVE.use_vectors("plain" not in IN_USE)


def test_the_warp_writes_nothing_beside_its_output_and_refuses_one_that_is_read_only(native):
    for seed in range(60):
        (*source, out, left, top), _ = arguments_of("resample", seed)
        frame = np.full((len(out) + 2, out.shape[1] + 16, *out.shape[2:]), 3, out.dtype)
        native.resample(*source, frame[1:-1, 8:-8], left, top)
        assert np.count_nonzero(frame == 3) == frame.size - out.size
    out.flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        native.resample(*source, out, left, top)


def test_other_threads_run_while_a_kernel_does():
    """Only a kernel that has let go of the interpreter can be seen with its picture half drawn."""
    source, out, taps = np.ones((8, 8), "f4"), np.zeros((1500, 1500), "f4"), np.ones(1)
    nodes, is_seen = np.zeros((2, 2, 2), "f4"), False
    for _ in range(200):
        out[:] = 0
        worker = threading.Thread(
            target=NATIVE.resample, args=(source, taps, taps, nodes, 1500, out, 0, 0)
        )
        worker.start()
        while worker.is_alive() and not is_seen:
            is_seen = bool(out[0, 0] == 1 and out[-1, -1] == 0)
        worker.join()
        if is_seen:
            return
    pytest.fail("no other thread ran")
