"""The paper's protocol, the city generator and the samples."""
