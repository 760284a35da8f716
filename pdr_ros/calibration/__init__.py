"""Calibration of the magnetometer, the step length and the sensors' noise."""
