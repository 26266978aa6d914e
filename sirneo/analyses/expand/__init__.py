"""The time-expanded DAG."""
