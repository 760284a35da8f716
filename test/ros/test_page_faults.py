"""Which of the nodes' warnings reach the phone page."""

import pytest
from diagnostic_msgs.msg import DiagnosticStatus

from pdr_ros.nodes.page.faults import Faults


@pytest.mark.parametrize("code", ["gyro_outage", "gyro_aliased", "shuffling", "steps_missed"])
def test_a_count_from_an_earlier_walk_is_shown_only_once_it_grows(code):
    faults = Faults()

    def shown(walk, text):
        status = DiagnosticStatus(level=DiagnosticStatus.WARN, message=text)
        return [notice.message for notice in faults.of(status, {code: text}, walk)]

    assert shown("first", "For 9 s.") == ["For 9 s."]
    assert shown("second", "For 9 s.") == []
    assert shown("second", "For 12 s.") == ["For 12 s."]
