"""The command that checks an assessment's inputs."""
