"""Walking-direction estimators, by name."""

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.stepping.heading.device import ButterworthHeading, DeviceHeading
from pdr_ros.core.stepping.heading.drift_elimination import DriftElimination
from pdr_ros.core.stepping.heading.learned import LearnedHeading
from pdr_ros.core.stepping.heading.mode_change import ModeChangeCompensation
from pdr_ros.core.stepping.heading.pca import PcaHeading
from pdr_ros.core.stepping.heading.state_rules import OutlierFilter, StateRules
from pdr_ros.core.stepping.heading.zupt import MidStepZupt, StepTimeZupt
from pdr_ros.core.stepping.stage import StepStage

METHODS: dict[str, type[StepStage]] = {
    "learned": LearnedHeading,
    "device": DeviceHeading,
    "butterworth": ButterworthHeading,
    "mts_zupt": MidStepZupt,
    "sts_zupt": StepTimeZupt,
    "pca": PcaHeading,
}
METHOD = Parameter("heading.method", "learned", "The direction estimator.", choices=METHODS)

# Each works on the headings of any estimator. They run in this order.
FILTERS: dict[Parameter[bool], type[StepStage]] = {
    Parameter(f"heading.{name}", False, text): stage
    for name, text, stage in (
        (
            "mode_compensation",
            "Keep the heading through a change of carry.",
            ModeChangeCompensation,
        ),
        ("state_rules", "Give turns, hand movements and transitions their own rules.", StateRules),
        ("outlier_filter", "Replace a heading that stands out from its neighbours.", OutlierFilter),
        ("drift_elimination", "Draw straight courses to dominant directions.", DriftElimination),
    )
}


def build(config: Config) -> list[StepStage]:
    filters = [stage(config) for switch, stage in FILTERS.items() if config[switch]]
    return [METHODS[config[METHOD]](config), *filters]
