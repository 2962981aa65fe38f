"""Lets OpenCV mix any picture. It blends only bytes and floats, so other types become floats."""

import cv2
import numpy as np

from eis_ros.arrays import Image

LARGEST = 1e9  # its square, summed over a picture, still fits a float


def finite(image: Image) -> Image:
    """As floats that can be squared and averaged."""
    if image.dtype != np.float32:
        return image.astype(np.float32)
    return np.asarray(np.nan_to_num(image).clip(-LARGEST, LARGEST))


def blendable(image: Image) -> Image:
    return image if image.dtype == np.uint8 else finite(image)


def in_type_of(like: Image, image: Image) -> Image:
    if image.dtype == like.dtype:
        return image
    limits = np.iinfo(like.dtype)
    return np.asarray(np.rint(image).clip(limits.min, limits.max), like.dtype)


def resized(image: Image, size: tuple[int, ...]) -> Image:
    """`cv2.resize`, which in OpenCV 4.5 fails on a single pixel of several channels."""
    return cv2.resize(image.repeat(2, axis=1) if image.shape[1] == 1 else image, size)
