"""A real Prometheus, set up from a release's own resources, and the queries that the chart ships."""

import json
import re
from urllib.parse import urlencode

import promql_parser
import yaml

from replan.kafka.tether import free_port
from tests.deploy.chart import CHART, NAMESPACE

DASHBOARD = json.loads((CHART / "files" / "dashboard.json").read_text())
PANELS = [panel for top in DASHBOARD["panels"] for panel in (top, *top.get("panels", ())) if panel["type"] != "row"]


class Prometheus:
    def __init__(self, node, release, processes):
        """Labels each target as the Prometheus operator would. `processes` has one for each component."""
        jobs = []
        for monitor in release.all("ServiceMonitor"):
            wanted, (endpoint,) = monitor["spec"]["selector"]["matchLabels"], monitor["spec"]["endpoints"]
            (service,) = (s for s in release.all("Service") if wanted.items() <= s["metadata"]["labels"].items())
            assert endpoint["port"] in [port["name"] for port in service["spec"]["ports"]]
            port = processes[service["spec"]["selector"]["app.kubernetes.io/component"]].port
            target = {"targets": [f"127.0.0.1:{port}"], "labels": {"namespace": NAMESPACE}}
            jobs.append(
                {"job_name": service["metadata"]["name"], "metrics_path": endpoint["path"], "static_configs": [target]}
            )
        (rule,) = release.all("PrometheusRule")
        pace = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        folder, port = node.new_folder(), free_port()
        (folder / "rules.yaml").write_text(yaml.safe_dump(rule["spec"]))
        config = {"global": pace, "rule_files": ["rules.yaml"], "scrape_configs": jobs}
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        options = [f"--config.file={folder / 'prometheus.yml'}", f"--web.listen-address=127.0.0.1:{port}"]
        self._process = node.run(["prometheus", *options, f"--storage.tsdb.path={folder / 'data'}"], port=port)
        self._process.answers("/-/ready")

    def ask(self, route, **parameters):
        status, text = self._process.get(f"/api/v1/{route}?{urlencode(parameters)}")
        assert status == 200, f"{parameters}: {text}"
        return json.loads(text)["data"]

    def query(self, expression):
        """Each series' labels and value."""
        return [(each["metric"], float(each["value"][1])) for each in self.ask("query", query=expression)["result"]]

    def faults_of(self, expression):
        """Selectors that match nothing, and labels to group by that their series lack. Neither is a query error."""
        faults = []

        def series_under(node):
            found = []

            def collect(inner):
                if isinstance(inner, promql_parser.VectorSelector):
                    found.append((text := str(inner).partition(" offset ")[0], self.query(text)))

            promql_parser.walk(node, collect)
            return found

        def check_grouping(node):
            if isinstance(node, promql_parser.AggregateExpr) and node.modifier:
                for text, series in series_under(node):
                    present = {label for labels, _ in series for label in labels}
                    faults.extend(f"{text} has no {label}" for label in node.modifier.labels if label not in present)

        tree = promql_parser.parse(expression)
        faults += [f"{text} matches nothing" for text, series in series_under(tree) if not series]
        promql_parser.walk(tree, check_grouping)
        return faults

    def dashboard_variables(self):
        """As Grafana fills them in when the dashboard is opened."""
        variables = {"__rate_interval": "5m", "__range": "6h"}
        for variable in DASHBOARD["templating"]["list"]:
            if variable["type"] == "query":
                selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
                choices = [labels[label] for labels, _ in self.query(filled(selector, variables))]
                assert choices, f"no choice for ${variable['name']}"
                first = re.search(variable.get("regex", "(.+)").strip("/"), choices[0])[1]
                variables[variable["name"]] = variable.get("allValue", first)
        return variables


def filled(expression, variables):
    return re.sub(r"\$\{(\w+)\}|\$(\w+)", lambda match: variables[match[1] or match[2]], expression)
