"""The equation bound of docs/method.md. It has its own kernel, which only linear plants compile."""
