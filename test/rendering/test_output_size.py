"""`output_width` and `output_height`."""

import cv2
import numpy as np
import pytest

from eis_ros import Camera, Config, Frame, InputError, Stabilizer

FULL_HD = Camera(1920, 1080, 1400, 1400, 959.5, 539.5)


def still(image, camera, **parameters):
    (result,) = Stabilizer(Config(use_imu=False, **parameters)).add_frame(Frame(1, image, camera))
    return result


def stripes(period):
    """Of that many pixels, at a slant, with an amplitude of 1."""
    y, x = np.ogrid[:360, :640]
    return np.float32(np.sin(2 * np.pi * (x + 0.2 * y) / period))


@pytest.mark.parametrize(
    ("width", "height", "shape", "across", "down"),
    [
        (1280, 0, (720, 1280), 0.8, 0.8),
        (0, 540, (540, 960), 0.8, 0.8),
        (640, 480, (480, 640), 0.6, 0.8),
        (1000, 250, (250, 1000), 0.8, 0.8 * 16 / 9 / 4),
    ],
)
def test_one_side_keeps_the_shape_and_two_cut_it(width, height, shape, across, down):
    image = np.zeros((1080, 1920), np.uint8)
    result = still(image, FULL_HD, output_width=width, output_height=height)
    camera = result.camera
    assert result.image.shape == result.live_mask.shape == (camera.height, camera.width) == shape
    assert camera.fx == camera.fy
    assert camera.width / camera.fx * 1400 / 1920 == pytest.approx(across)
    assert camera.height / camera.fy * 1400 / 1080 == pytest.approx(down)


@pytest.mark.parametrize("distortion", [(), (-0.25, 0.06)])
@pytest.mark.parametrize("width", [100, 427, 1000])
def test_a_point_lands_where_camera_info_says(width, distortion):
    camera = Camera(640, 360, 500, 510, 330, 170, distortion=distortion)
    ray, zero = np.array([0.25, -0.1, 1.0]), np.zeros(3)
    lens = np.array(camera.distortion or (0.0,) * 4)
    u, v = cv2.projectPoints(ray[None], zero, zero, camera.matrix, lens)[0].ravel()
    y, x = np.ogrid[:360, :640]
    spot = np.float32(np.exp(-((x - u) ** 2 + (y - v) ** 2) / 100))
    result = still(spot, camera, output_width=width)
    moments = cv2.moments(result.image)
    found = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    np.testing.assert_allclose(
        found, (result.camera.matrix @ ray)[:2], atol=0.15 * max(width / 640, 1)
    )


@pytest.mark.parametrize("width", [320, 213, 100, 40])
def test_shrinking_keeps_what_fits_and_shows_no_moire_for_what_does_not(width):
    def amplitude(output_pixels):
        image = stripes(output_pixels * 640 / width)
        return np.sqrt(2) * still(image, None, crop=1.0, output_width=width).image[3:-3, 3:-3].std()

    assert amplitude(8) > 0.9
    assert amplitude(1.25) < 0.1


def test_an_enlarged_view_at_crop_1_is_all_live():
    result = still(stripes(9), None, crop=1.0, fill=0.1, output_width=1500)
    assert result.live_mask.all()


def test_render_names_the_shape_that_it_needs():
    result = still(stripes(9), None, output_width=320)
    with pytest.raises(ValueError, match=r"\(180, 320\)"):
        result.render(np.empty((360, 640), np.float32))


def test_a_size_too_small_for_a_picture_is_refused():
    with pytest.raises(InputError, match="output_height must be 0, or at least 16 px, not 1"):
        Config(output_height=1)
