"""Planning a study: its law, which method suits it, and how many calibration scores it needs."""
