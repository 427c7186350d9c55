"""The simulation study: settings, tasks, cubes, fits and verdicts."""
