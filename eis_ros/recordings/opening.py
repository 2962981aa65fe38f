"""Choose the reader for what the user has named."""

from pathlib import Path

from eis_ros.config import Config
from eis_ros.errors import InputError
from eis_ros.recordings.file_kinds import is_bag, is_image, looks_like_a_bag, not_a_recording
from eis_ros.recordings.images.data_set import DataSet
from eis_ros.recordings.images.image_names import is_pattern, matching, matching_images
from eis_ros.recordings.images.image_reader import ImageRecording, ImageSeries
from eis_ros.recordings.recording import Recording
from eis_ros.settings.user_files import entries

SLOWEST_RATE, FASTEST_RATE = 0.01, 10_000  # Hz


def open_recording(
    path: Path,
    config: Config | None = None,
    *,
    image_topic: str = "",
    depth_topic: str = "",
    imu_topic: str = "",
    cmd_vel_topic: str = "",
    look_at_topic: str = "",
    imu_table: Path | None = None,
    image_option: str = "--image-topic",
    frame_rate: float | None = None,
    keep_bars: bool = False,
) -> Recording:
    """A bag, a video, a data set, or a folder or a pattern of images or of bags.

    Topics that are not named are found by their type. `image_option` is how the user sets
    `image_topic`, for an error to name. `frame_rate` is for what has no times.
    """
    config = config or Config()
    if path.name == "metadata.yaml" and path.exists():
        path = path.parent
    if frame_rate is not None and not SLOWEST_RATE <= frame_rate <= FASTEST_RATE:
        raise InputError(f"--frame-rate must be from {SLOWEST_RATE} to {FASTEST_RATE} Hz")
    table = imu_table if config.use_imu else None
    # A bag and a video import their own libraries, which takes longer than opening the file does.
    if bags := _bags(path):
        from eis_ros.recordings.bags.bag_reader import AskedTopics, BagRecording

        if imu_table:
            raise InputError("--imu gives a video its IMU; in a bag, choose one with --imu-topic")
        if frame_rate:
            raise InputError("a bag has times of its own; leave out --frame-rate")
        asked = AskedTopics(image_topic, depth_topic, imu_topic, cmd_vel_topic, look_at_topic)
        return BagRecording(path, bags, config, asked, image_option)
    for topic, what, option in (
        (depth_topic, "depth topic", "--depth-topic"),
        (cmd_vel_topic, "commands", "--cmd-vel-topic"),
        (look_at_topic, "points to look at", "--look-at-topic"),
    ):
        if topic and (is_pattern(path) or path.exists()):
            raise InputError(f"{path} is not a bag, so it has no {what}; leave out {option}")

    if data_set := DataSet.at(path):
        if config.use_imu:
            table = table or data_set.imu_table(imu_topic)
        series = data_set.series(image_topic, imu_topic, config.rectified)
        return ImageRecording(path, series, table, config.time_offset, frame_rate, keep_bars=True)

    images = matching_images(path) if is_pattern(path) else []
    if path.is_dir() and not (images := list(filter(is_image, entries(path)))):
        raise not_a_recording(path)
    if image_topic or imu_topic:
        cure = f"leave out {image_option}" if image_topic else "give its IMU with --imu"
        raise InputError(f"{path} is not a bag, so it has no topics; {cure}")
    if images:
        series = ImageSeries.of(images, path)
        return ImageRecording(path, series, table, config.time_offset, frame_rate, keep_bars)

    from eis_ros.recordings.videos.video_reader import VideoRecording

    return VideoRecording(path, table, config.time_offset, keep_bars, frame_rate)


def _bags(path: Path) -> list[Path]:
    """The bag itself, or those that a pattern matches, or the several in a folder of bags."""
    if is_pattern(path):
        found = matching(path)
    elif is_bag(path):
        return [path]
    else:
        found = entries(path) if path.is_dir() and not DataSet.at(path) else []
    if any(map(is_image, found)):
        return []
    bags = list(filter(looks_like_a_bag, found))
    return bags if len(bags) > 1 or is_pattern(path) else []
