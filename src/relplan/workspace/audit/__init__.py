"""The audit, which checks a release's files and computes them again from the recorded inputs."""
