"""The node's subscriptions and publishers, and their QoS."""
