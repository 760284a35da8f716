"""The walk as the bridge keeps it, for the page to draw and for its user to download."""
