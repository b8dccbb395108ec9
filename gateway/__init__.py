"""The gRPC server. Private."""
