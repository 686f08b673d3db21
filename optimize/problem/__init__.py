"""What a search is asked: its objectives, constraints and inputs."""
