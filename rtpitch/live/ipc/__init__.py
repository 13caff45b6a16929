"""Children, channels and messages, for every process. Sending never waits."""
