"""A sensor on the shoe: each stride is measured by integration, between two rests of the foot."""
