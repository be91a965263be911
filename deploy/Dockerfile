# From the repository's root: docker build -f deploy/Dockerfile -t replan:0.1.0 .
FROM python:3.11.16-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
WORKDIR /src

COPY deploy/requirements.txt deploy/build-requirements.txt ./
RUN python -m pip install --require-hashes --only-binary :all: -r build-requirements.txt \
    && python -m venv --without-pip /opt/replan \
    && python -m pip --python /opt/replan install --require-hashes --only-binary :all: -r requirements.txt

COPY pyproject.toml README.md LICENSE ./
COPY services/replan services/replan
RUN python -m hatchling build --target wheel \
    && python -m pip --python /opt/replan install --no-index --no-deps dist/*.whl \
    && python -m pip --python /opt/replan check

FROM python:3.11.16-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --no-log-init --shell /usr/sbin/nologin replan
COPY --from=build /opt/replan /opt/replan
ENV PATH=/opt/replan/bin:$PATH PYTHONUNBUFFERED=1 REPLAN_HTTP_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8080
# The init reaps what a killed solver leaves behind. Signals go to replan alone, which stops its solvers itself.
ENTRYPOINT ["dumb-init", "--single-child", "--", "replan"]
CMD ["planner"]
