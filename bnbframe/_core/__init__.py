"""The five abstract classes, the nodes and boxes that they work on, and the checks of their contracts."""
