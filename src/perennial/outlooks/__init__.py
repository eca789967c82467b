"""The year ahead from today's lakes, under a policy that is already trained."""
