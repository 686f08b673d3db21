"""Sizing a transfer line's buffers, and splitting a total among them."""
