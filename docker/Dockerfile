# Build from the project's root:  docker build -f docker/Dockerfile -t graphresp .
FROM python:3.12-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/graphresp && /opt/graphresp/bin/pip install --no-cache-dir /source

FROM python:3.12-slim-bookworm
RUN useradd --create-home --uid 1000 graphresp
COPY --from=build /opt/graphresp /opt/graphresp
ENV PATH="/opt/graphresp/bin:$PATH" NUMBA_CACHE_DIR=/home/graphresp/.cache/numba
USER 1000
WORKDIR /home/graphresp
ENTRYPOINT ["graphresp"]
CMD ["--help"]
