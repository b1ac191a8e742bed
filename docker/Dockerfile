# Build from the project's root:  docker build -f docker/Dockerfile -t graphresp .
FROM python:3.12-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/graphresp && /opt/graphresp/bin/pip install --no-cache-dir '/source[mcp]'

FROM python:3.12-slim-bookworm
RUN useradd --create-home --uid 1000 graphresp
COPY --from=build /opt/graphresp /opt/graphresp
ENV PATH="/opt/graphresp/bin:$PATH" NUMBA_CACHE_DIR=/home/graphresp/.cache/numba
USER 1000
WORKDIR /home/graphresp
# Compile the kernels once, so that no container has to. They suit the processor that builds.
RUN --mount=from=build,source=/source/docker/links.csv,target=/tmp/links.csv \
    graphresp analyze --file /tmp/links.csv --inject Physics --absorb Music --size 4 > /dev/null \
    && graphresp trace Physics Music --file /tmp/links.csv --quick > /dev/null \
    && graphresp influence Music --file /tmp/links.csv > /dev/null \
    && graphresp find Mus --file /tmp/links.csv > /dev/null
ENTRYPOINT ["graphresp"]
CMD ["--help"]
