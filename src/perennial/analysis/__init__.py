"""From a policy and its simulation to water values, prices and security of supply."""
