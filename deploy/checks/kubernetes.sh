#!/bin/bash
# Validates the manifests against the Kubernetes schemas. No cluster runs them.
source deploy/checks/common.sh
need_python kubernetes-validate

kubernetes-validate --strict deploy/kubernetes/*.yaml
