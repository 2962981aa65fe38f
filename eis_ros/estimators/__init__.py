"""How did the image move? One method a file. `none` has no entry: the pipeline skips the stage."""

from eis_ros.estimators.block import Block
from eis_ros.estimators.estimator import Estimator
from eis_ros.estimators.harris import Harris
from eis_ros.estimators.optical_flow import OpticalFlow
from eis_ros.estimators.sift import Sift
from eis_ros.estimators.template import Template

ESTIMATORS: dict[str, type[Estimator]] = {
    "optical_flow": OpticalFlow,
    "template": Template,
    "sift": Sift,
    "harris": Harris,
    "block": Block,
}
