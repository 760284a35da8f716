"""Between the phone page and the estimator's topics and services."""
