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
# A small graph would need none, so this one has 200,000 links.
RUN awk 'BEGIN { print "source,target"; for (i = 0; i < 200000; i++) print "n" i % 40000 ",n" int(40000 * rand()) }' > /tmp/links.csv \
    && graphresp analyze --file /tmp/links.csv --inject n1 --absorb n2 > /dev/null \
    && graphresp cut n1 n2 --file /tmp/links.csv > /dev/null \
    && graphresp find n12 --file /tmp/links.csv > /dev/null \
    && rm /tmp/links.csv
ENTRYPOINT ["graphresp"]
CMD ["--help"]
