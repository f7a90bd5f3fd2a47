"""What every layer may use: progress, memory estimates, threads, statistical measures and the version."""
