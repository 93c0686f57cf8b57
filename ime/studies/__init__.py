"""The studies, which make and compare many models: `sweep`, `thresholds` and `compare`."""
