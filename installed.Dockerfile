# The image, from an installed package, which holds the built program and no source.
ARG BASE_IMAGE=docker.io/library/node:24-slim

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title=graft
ENV NODE_ENV=production
WORKDIR /app
COPY package.json ./
RUN npm pkg delete devDependencies && npm install --ignore-scripts --no-audit --no-fund
COPY data data
COPY dist dist
# A number, so that the kubelet can tell that it is not root.
USER 65532:65532
EXPOSE 8443 8081
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
