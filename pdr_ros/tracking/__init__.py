"""Private. A whole recording through the pipeline, to a result that can be saved and plotted."""
