"""From jobs that enter and leave services to metrics per interval of model time."""
