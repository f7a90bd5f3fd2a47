"""The result in a reviewer's terms: acceptance tests, findings and the verdict."""
