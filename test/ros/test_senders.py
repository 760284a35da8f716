"""One IMU stays one source, whichever way its messages are taken and whatever the graph lists."""

import pytest
from ros_own_node import node_beside
from ros_walks import corner_walk, imu_messages
from sensor_msgs.msg import Imu

from pdr_ros.nodes.inputs.samples import SampleInput
from pdr_ros.nodes.messages.stamps import Timeline


@pytest.fixture
def own_node(rig):
    with node_beside(rig) as node:
        yield node


def test_a_sender_is_never_taken_from_the_graph(rig, own_node):
    """Cyclone DDS lists a GID that no message bears. On any DDS, so does a graph that is stale."""
    ticks, woken = [], []
    own_node.on_tick = ticks.append  # the test says when the graph is looked at
    listed = own_node.create_publisher(Imu, "imu", 100)
    imu = SampleInput(own_node, Imu, "imu", lambda: woken.append(True), Timeline())
    rig.until(imu.has_publisher)
    ticks[0]()
    own_node.destroy_publisher(listed)
    driver = own_node.create_publisher(Imu, "imu", 100)
    rig.until(driver.get_subscription_count)
    assert not imu.sender_evident

    kept = 0
    for i, message in enumerate(imu_messages(corner_walk().imu)[:20]):
        imu.watch(wanted=i % 2 == 1)
        woken.clear()
        driver.publish(message)
        rig.until(lambda: woken if i % 2 else imu.waiting(), "the message")  # noqa: B023
        samples = imu.samples()
        kept += len(samples[0]) if samples else 0
    assert kept == 20 and not imu.notices()

    assert imu.sender_evident
    rig.until(lambda: ticks[0]() or not imu.sender_evident, "the new publisher to be noticed")
