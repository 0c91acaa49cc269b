"""The one-step equations of the published method, as a regression problem."""
