"""The live benchmark: real node processes over DDS, beside bare rclpy relays."""
