"""How the promise test calls each tool."""
