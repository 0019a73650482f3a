#!/usr/bin/env nextflow

include { AMPLISOLVE   } from './subworkflows/amplisolve'
include { BCRGT        } from './subworkflows/bcrgt'
include { CLONES       } from './subworkflows/clones'
include { COUNT        } from './subworkflows/count'
include { GRAPH        } from './subworkflows/graph'
include { IDENTITY     } from './subworkflows/identity'
include { helpText ; reportEnd ; reportLogs } from './subworkflows/messages'
include { PANEL        } from './subworkflows/panel'
include { PREPARE      } from './subworkflows/prepare'
include { finishPublishing ; startPublishing } from './subworkflows/publishing'
include { REPORT       } from './subworkflows/report'
include { RVD2         } from './subworkflows/rvd2'
include { SIFT         } from './subworkflows/sift'
include { applySiteParameters } from './subworkflows/site'

workflow {
    if (params.help.toString().toBoolean()) {
        println(helpText())
        System.exit(0)
    }

    applySiteParameters(args)
    PREPARE()
    plan = PREPARE.out.plan
    reference = PREPARE.out.reference
    inputs = PREPARE.out.files
    digests = PREPARE.out.digests

    COUNT(plan, reference, inputs, digests)
    IDENTITY(plan, COUNT.out.counts, reference, digests)
    PANEL(plan, COUNT.out.counts, reference, inputs, digests)
    SIFT(plan, COUNT.out.counts, COUNT.out.kernels, reference, PANEL.out.panel, inputs, digests)
    RVD2(plan, COUNT.out.counts, reference, digests)
    AMPLISOLVE(plan, COUNT.out.counts, reference, PANEL.out.panel, digests)
    GRAPH(plan, COUNT.out.counts, PANEL.out.panel, SIFT.out.vcf, reference, inputs, digests)
    CLONES(plan, SIFT.out.vcf, GRAPH.out.fit, inputs, digests)
    BCRGT(plan, reference, inputs, GRAPH.out.fit, digests)

    results = SIFT.out.results.mix(RVD2.out.results, AMPLISOLVE.out.results, GRAPH.out.results, CLONES.out.results)
    shared = PANEL.out.shared.mix(IDENTITY.out.shared, BCRGT.out.shared, PREPARE.out.shared)
    if (!params.skip_report.toString().toBoolean()) {
        REPORT(plan, results, shared, digests)
    }

    reportLogs(PREPARE.out.logs.mix(COUNT.out.logs, IDENTITY.out.logs, PANEL.out.logs, SIFT.out.logs, RVD2.out.logs, AMPLISOLVE.out.logs, GRAPH.out.logs, CLONES.out.logs, BCRGT.out.logs))
    def publishing = startPublishing(PREPARE.out.plan)
    workflow.onComplete = {
        reportEnd(finishPublishing(publishing))
    }
}
