// Copy number: each tumour's segments, from the sheet, its reads or its bins of depth, and the genome graph's fit to them.

include { CALL_BREAKPOINTS } from '../modules/call_breakpoints'
include { COMPILE_KERNELS  } from '../modules/compile_kernels'
include { GRAPH_COUNT      } from '../modules/graph_count'
include { GRAPH_FIT        } from '../modules/graph_fit'
include { GRAPH_SEGMENT    } from '../modules/graph_segment'
include { indexOf ; locate ; readsOf } from './files'
include { HAPLOTYPES       } from './haplotypes'
include { digestOf ; fileNamed ; gather ; inputFile ; jobsOf ; ofKind ; settingOf } from './utils'

workflow GRAPH {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    panel     // [ panel or [] ]
    calls     // [ meta, vcf, index ]: sift's
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    digests   // value: of each analysis's code

    main:
    countDigest = digestOf(digests, 'segments')
    jobs = jobsOf(plan, 'graph')
    uncounted = jobs.filter { job -> job.tumour }
    genome = reference.combine(files).map { fasta, fai, gzi, _targets, named -> [fasta, fai, gzi, named.exclude ?: []] }.first()

    pairs = jobs.filter { job -> job.delly }.map { job ->
        [job, readsOf(job.tumour), indexOf(job.tumour[0]), readsOf(job.normal), indexOf(job.normal[0])]
    }
    CALL_BREAKPOINTS(pairs, genome, settingOf(plan, 'graph', 'breakpoint_flags'), countDigest)
    breakpoints = jobs
        .filter { job -> !job.delly }
        .map { job -> [job, job.breakpoints ? locate(job.breakpoints) : []] }
        .mix(CALL_BREAKPOINTS.out.breakpoints)

    COMPILE_KERNELS(uncounted.first().map { _job -> 'fragments' }, countDigest)
    HAPLOTYPES(uncounted, plan, reference, files, COMPILE_KERNELS.out.archive, countDigest)
    // A tumour whose earlier task failed has no match in these joins, and is left out.
    reads = breakpoints
        .join(HAPLOTYPES.out.snps)
        .map { job, listed, snps -> [job, readsOf(job.tumour), readsOf(job.normal), listed, snps] }
        .combine(COMPILE_KERNELS.out.archive)
    GRAPH_COUNT(reads, genome, settingOf(plan, 'graph', 'count_flags'), countDigest)

    binned = plan.flatMap { planned ->
        def withDelly = planned.graph.jobs.findAll { job -> job.delly }.collect { job -> job.id }
        planned.segments.jobs.collect { job ->
            job + [panel: job.wants_panel && job.names[0] in planned.panel.serves, delly: job.id in withDelly]
        }
    }
    counted = gather(binned, counts)
        .map { meta, stored -> [meta, stored[0], stored[1] ?: []] }
        .branch { meta, _tumour, _normal ->
            waiting: meta.panel
            free: true
        }
    breakends = binned
        .filter { job -> !job.delly }
        .map { job -> [job.id, job.breakpoints ? locate(job.breakpoints) : []] }
        .mix(CALL_BREAKPOINTS.out.breakpoints.map { job, called -> [job.id, called] })
    uncut = counted.waiting.combine(panel)
        .mix(counted.free.map { inputs -> inputs + [[]] })
        .map { inputs -> [inputs[0].id] + inputs }
        .join(breakends)
        .map { inputs -> inputs.drop(1) }
    GRAPH_SEGMENT(uncut, inputFile(files, 'population_vcf'), settingOf(plan, 'segments', 'flags'), countDigest)

    fromBins = jobs
        .filter { job -> job.from_bins }
        .map { job -> [job.id, job] }
        .join(GRAPH_SEGMENT.out.segments.map { meta, table -> [meta.id, table] })
        .map { _id, job, table -> [job, table] }
    segments = jobs
        .filter { job -> job.segments }
        .map { job -> [job, locate(job.segments)] }
        .mix(fromBins, GRAPH_COUNT.out.segments.filter { job, _table -> !job.from_bins })
    tumours = segments.join(breakpoints).branch { job, _table, _listed ->
        waiting: job.takes_calls
        free: true
    }
    // A tumour on which sift has failed is fitted without calls.
    unfitted = tumours.waiting
        .map { inputs -> [inputs[0].id, inputs] }
        .join(calls.map { meta, vcf, _index -> [meta.id, vcf] }, remainder: true)
        .filter { _id, inputs, _vcf -> inputs }
        .map { _id, inputs, vcf -> inputs + [vcf ?: []] }
        .mix(tumours.free.map { inputs -> inputs + [[]] })
    GRAPH_FIT(unfitted, settingOf(plan, 'graph', 'flags'), digestOf(digests, 'graph'))
    written = GRAPH_FIT.out.fit.flatMap { meta, folder ->
        [graph: 'mixture.json', graph_segments: 'segments.tsv', graph_breakpoints: 'breakpoints.tsv'].collect { kind, name -> [meta, kind, fileNamed(folder, name)] }
    }
    taskLogs = GRAPH_FIT.out.log.mix(CALL_BREAKPOINTS.out.log, HAPLOTYPES.out.logs, GRAPH_COUNT.out.log, GRAPH_SEGMENT.out.log)
    reported = written.mix(ofKind('segments', GRAPH_SEGMENT.out.segments))

    emit:
    fit     = GRAPH_FIT.out.fit // [ meta, files ]
    results = reported          // [ meta, kind, file ]
    logs    = taskLogs          // [ meta, log ]
}
