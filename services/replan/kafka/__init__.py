"""Everything that touches Kafka: settings, topics, the CloudEvents binding, clients and the embedded broker."""
