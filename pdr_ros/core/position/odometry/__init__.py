"""The walk in the odom frame, which nothing corrects."""
