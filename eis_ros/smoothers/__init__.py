"""Where should the view point? One method a file."""

from collections.abc import Callable

from eis_ros.config import Config
from eis_ros.smoothers.adaptive_kalman import AdaptiveKalman
from eis_ros.smoothers.attenuation import Attenuation
from eis_ros.smoothers.elastic.elastic import Elastic
from eis_ros.smoothers.imm import Imm
from eis_ros.smoothers.kalman import Kalman
from eis_ros.smoothers.lowpass import Lowpass
from eis_ros.smoothers.mean import Mean
from eis_ros.smoothers.particle import Particle
from eis_ros.smoothers.sage_husa import SageHusa
from eis_ros.smoothers.smoother import Smoother

SMOOTHERS: dict[str, Callable[[Config], Smoother]] = {
    "elastic": Elastic,
    "lowpass": Lowpass,
    "adaptive_kalman": AdaptiveKalman,
    "sage_husa": SageHusa,
    "particle": Particle,
    "imm": Imm,
    "kalman": Kalman,
    "mean": Mean,
    "attenuation": Attenuation,
}
