"""Private. A phone as a live sensor: wire formats, servers, clients and the web page. No ROS."""
