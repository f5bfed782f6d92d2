# Build from the root of the checkout: docker build -f docker/Dockerfile -t planner .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY planner planner
COPY cypher cypher
COPY examples examples
RUN python -m venv /opt/planner && /opt/planner/bin/pip install --no-cache-dir .

FROM python:3.12-slim
COPY --from=build /opt/planner /opt/planner
# Everything that is written goes to /work or /tmp, so that the image runs under any user id.
ENV PATH=/opt/planner/bin:$PATH HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba PLANNER_HOME=/work/.planner
RUN useradd --uid 1000 planner && install -d -o planner /work
USER planner
WORKDIR /work
ENTRYPOINT ["planner"]
CMD ["--help"]
