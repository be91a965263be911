"""The planning models. Each knows nothing of Kafka, files or the others."""
