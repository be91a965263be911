"""The viewer service: the plans topic as web pages."""
