"""Walking on a floor plan: walls bound the drift, fix the heading and measure the step length."""
