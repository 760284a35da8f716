"""What is believed of the place in the map, and which observations are believed."""
