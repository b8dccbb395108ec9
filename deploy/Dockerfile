# From the root of the repository: docker build -f deploy/Dockerfile -t gridcommit:0.1.0 .

# Both stages need the same base, since the kernel cache is named for the build of Python.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /src
RUN python -m venv /opt/gridcommit/venv
COPY . .
RUN /opt/gridcommit/venv/bin/pip install --no-cache-dir --constraint constraints.txt .
RUN install -D -m 755 deploy/launcher.sh /opt/gridcommit/bin/gridcommit
# Numba files its cache under the path of the source, so compile where the package will run.
RUN GRIDCOMMIT_CACHE_DIR=/opt/gridcommit/kernels /opt/gridcommit/bin/gridcommit compile \
    && chmod -R a+rX /opt/gridcommit

FROM ${BASE}
# tini reaps the HiGHS processes that a killed solver leaves behind.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin gridcommit \
    && install -d -o 10001 /data
COPY --from=build /opt/gridcommit /opt/gridcommit
ENV PATH=/opt/gridcommit/bin:${PATH}
USER 10001
EXPOSE 50051 9464 9465
ENTRYPOINT ["tini", "--", "gridcommit"]
CMD ["--help"]
