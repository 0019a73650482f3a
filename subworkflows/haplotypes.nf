// The SNPs of each tumour that is counted: the sheet's, the normal's as a panel phases them, or none.

include { GENOTYPE_NORMAL } from '../modules/genotype_normal'
include { PHASE_SNPS      } from '../modules/phase_snps'
include { beside ; locate ; readsOf } from './files'
include { settingOf       } from './utils'

workflow HAPLOTYPES {
    take:
    jobs      // job
    plan      // value: from PREPARE
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    kernels   // archive
    digest    // value: of the code that counts segments

    main:
    tumours = jobs.branch { job ->
        waiting: job.phasing
        ready: true
    }
    normals = tumours.waiting.map { job -> job.phasing }.unique().map { job -> [job, readsOf(job.reads)] }
    GENOTYPE_NORMAL(normals.combine(kernels), reference.map { staged -> staged.take(3) }, settingOf(plan, 'graph', 'genotype_flags'), digest)
    PHASE_SNPS(GENOTYPE_NORMAL.out.snps, files.map { named -> [named.phasing_panel, indexesOf(named.phasing_panel), named.genetic_map] }, digest)

    phased = tumours.waiting
        .map { job -> [job.phasing, job] }
        .combine(PHASE_SNPS.out.snps, by: 0)
        .map { _normal, job, snps -> [job, snps] }

    emit:
    snps = tumours.ready.map { job -> [job, job.phased_vcf ? locate(job.phased_vcf) : []] }.mix(phased) // [ job, VCF or [] ]
    logs = GENOTYPE_NORMAL.out.log.mix(PHASE_SNPS.out.log)                                              // [ meta, log ]
}

// One for each file or else none, as they are staged by their number. Missing ones are made.
def indexesOf(panel) {
    def indexes = panel.collect { path -> beside(path, 'csi') ?: beside(path, 'tbi') }
    indexes.contains([]) ? [] : indexes
}
