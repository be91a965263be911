apiVersion: v2
name: replan
description: Event-driven production planning on Kafka
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.29.0-0"
keywords: [kafka, production-planning, sap]
