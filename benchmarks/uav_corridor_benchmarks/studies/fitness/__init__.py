"""Whether tasks are worth a benchmark: rules of thumb and a planning tool must fall short."""
