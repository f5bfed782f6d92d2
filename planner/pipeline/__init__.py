"""The steps that every market shares: validate, generate, solve and certify."""
