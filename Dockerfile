FROM python:3.11-slim-bookworm AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends coinor-libipopt-dev g++ libblas-dev liblapack-dev pkg-config
COPY . /source
RUN python -m venv /opt/rruc && /opt/rruc/bin/pip install --no-cache-dir "/source[ipopt]"

FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends coinor-libipopt1v5 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home rruc \
    && install -d -o rruc /data
COPY --from=build /opt/rruc /opt/rruc
ENV PATH=/opt/rruc/bin:$PATH RRUC_CACHE_DIR=/home/rruc/kernels
USER 10001
WORKDIR /data
RUN ["rruc", "compile"]
VOLUME /data
EXPOSE 8000
# On another kind of processor than the builder's, the first start compiles again.
HEALTHCHECK --interval=10s --start-period=5m \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
ENTRYPOINT ["rruc"]
CMD ["serve", "--host", "0.0.0.0"]
