# From the root of a clone: docker build -t paleopep -f containers/Dockerfile .
FROM python:3.11-slim-bookworm
COPY . /opt/source
RUN sh /opt/source/containers/install.sh /opt/paleopep && rm -r /opt/source
ENV PATH=/opt/paleopep/bin:$PATH
WORKDIR /study
ENTRYPOINT ["paleopep"]
